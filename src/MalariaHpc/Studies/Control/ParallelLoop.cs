using System.Runtime.ExceptionServices;

namespace MalariaHpc.Studies.Control;

/// <summary>The threads that one piece of work may use, and their signal to stop.</summary>
internal sealed record ParallelLoop(int Threads, CancellationToken Cancellation)
{
    /// <summary>Does every task once, in any order.</summary>
    /// <param name="tasks">How many there are.</param>
    /// <param name="work">Is given the task, and the number of its thread, below <see cref="Threads"/>.</param>
    public void For(int tasks, Action<int, int> work)
    {
        int lastTaken = -1;
        int threads = Math.Min(Threads, tasks);
        try
        {
            if (threads <= 1) TakeTasks(0);
            else Parallel.For(0, threads, new() { CancellationToken = Cancellation }, TakeTasks);
        }
        catch (AggregateException e)
        {
            ExceptionDispatchInfo.Throw(e.InnerExceptions[0]);
        }

        void TakeTasks(int thread)
        {
            for (int task = NextTask(); task < tasks; task = NextTask()) work(task, thread);
        }

        int NextTask() => Interlocked.Increment(ref lastTaken);
    }
}
