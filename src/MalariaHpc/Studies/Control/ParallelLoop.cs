using System.Runtime.ExceptionServices;

namespace MalariaHpc.Studies.Control;

/// <summary>The threads that one piece of work may use, and their signal to stop.</summary>
internal sealed record ParallelLoop(int Size, CancellationToken Cancellation)
{
    /// <summary>Does every task once, in any order. The work is given the task and the member, below <see cref="Size"/>, who does it.</summary>
    public void Share(int tasks, Action<int, int> work)
    {
        int taken = -1, members = Math.Min(Size, tasks);
        try
        {
            if (members <= 1) Serve(0);
            else Parallel.For(0, members, new() { CancellationToken = Cancellation }, Serve);
        }
        catch (AggregateException e)
        {
            ExceptionDispatchInfo.Throw(e.InnerExceptions[0]);
        }

        void Serve(int member)
        {
            for (int task; (task = Interlocked.Increment(ref taken)) < tasks;) work(task, member);
        }
    }
}
