using System.Diagnostics;

namespace MalariaHpc.Tests.Jobs.Running;

internal static class Together
{
    /// <summary>Starts the work on so many threads at the same moment.</summary>
    public static async Task Run(int count, Action<int> work)
    {
        using var start = new Barrier(count);
        await Task.WhenAll(Enumerable.Range(0, count).Select(index => Task.Factory.StartNew(() =>
        {
            start.SignalAndWait();
            work(index);
        }, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)));
    }

    /// <summary>Waits for what another process does. The limit only keeps a broken test from hanging.</summary>
    public static void WaitFor(Func<bool> isThere, int pollMilliseconds = 2)
    {
        var clock = Stopwatch.StartNew();
        while (!isThere())
        {
            Assert.True(clock.Elapsed.TotalMinutes < 3, "It never came.");
            Thread.Sleep(pollMilliseconds);
        }
    }
}
