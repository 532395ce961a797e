using System.Diagnostics;
using MalariaHpc.Cli.Commands;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Folders;
using Serilog;

namespace MalariaHpc.Cli.Slurm;

/// <summary>Follows submitted jobs until the run is finished, or Slurm has none of them left.</summary>
internal static class Follower
{
    /// <summary>A controller may be busy or restarting for a while.</summary>
    private const int MostFailures = 20;

    public static ResultFolder Follow(
        ResultFolder folder, Plan plan, SlurmJobs jobs, ILogger log, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        string shown = "";
        int failures = 0;
        while (true)
        {
            List<QueueEntry>? queue = null;
            try
            {
                queue = jobs.Queue();
                failures = 0;
            }
            catch (FailureException e) when (++failures < MostFailures)
            {
                if (failures == 1 && !cancellation.IsCancellationRequested)
                    log.Warning("warning: {Cause}; trying again", e.Message);
            }

            // Listing a folder makes NFS drop what it has cached of it.
            Directory.GetFiles(folder.Path);
            if (folder.CheckStillHeld()) return ResultFolder.Open(folder.Path);
            var status = RunStatus.Of(folder, plan);
            if (queue is []) throw new FailureException(Unfinished(folder, status));

            string line = queue is null ? shown : Describe(status, queue);
            if (line != shown) log.Information("{Progress}", line);
            shown = line;

            // A short run is seen to end soon, and a long one does not weigh on the controller.
            var pause = TimeSpan.FromSeconds(Math.Clamp(clock.Elapsed.TotalSeconds / 10, 1, 30));
            bool isStopped = cancellation.WaitHandle.WaitOne(pause);
            if (!isStopped) continue;
            log.Warning("No longer following. The jobs stay in the queue.");
            throw new OperationCanceledException(cancellation);
        }
    }

    private static string Describe(RunStatus status, List<QueueEntry> queue)
    {
        IEnumerable<string> states = queue
            .CountBy(entry => entry.State)
            .Select(state => $"{state.Value.Show()} {state.Key.ToLowerInvariant()}")
            .Order();
        return $"{StatusCommand.Progress(status)}; in the queue: {string.Join(", ", states)}";
    }

    private static string Unfinished(ResultFolder folder, RunStatus status)
    {
        string progress = StatusCommand.Progress(status) + (status.Fraction == 1 ? ", not merged" : "");
        return $"the jobs have left the queue, but the run is not finished: {progress}.\n"
            + $"Their output is in {folder.PathOf(ResultFolder.SlurmName)}. Submitting again runs what is missing.";
    }
}
