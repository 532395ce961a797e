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

    public static ResultFolder Follow(ResultFolder folder, Plan plan, SlurmJobs jobs, ILogger log, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        string shown = "";
        for (int failures = 0; ;)
        {
            List<QueueEntry>? queue = null;
            try
            {
                (queue, failures) = (jobs.Queue(), 0);
            }
            catch (FailureException e) when (++failures < MostFailures)
            {
                if (failures == 1 && !cancellation.IsCancellationRequested) log.Warning("warning: {Cause}; trying again", e.Message);
            }

            // Listing a folder makes NFS drop what it has cached of it.
            Directory.GetFiles(folder.Path);
            if (folder.CheckStillHeld()) return ResultFolder.Open(folder.Path);
            var status = RunStatus.Of(folder, plan);
            if (queue is []) throw new FailureException(Unfinished(folder, status));

            IEnumerable<string> states = (queue ?? []).CountBy(entry => entry.State).Select(state => $"{state.Value.Show()} {state.Key.ToLowerInvariant()}").Order();
            string line = $"{StatusCommand.Progress(status)}; in the queue: {string.Join(", ", states)}";
            if (queue is not null && line != shown) log.Information("{Progress}", shown = line);

            // A short run is seen to end soon, and a long one does not weigh on the controller.
            if (!cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(Math.Clamp(clock.Elapsed.TotalSeconds / 10, 1, 30)))) continue;
            log.Warning("No longer following. The jobs stay in the queue.");
            throw new OperationCanceledException(cancellation);
        }
    }

    private static string Unfinished(ResultFolder folder, RunStatus status) =>
        $"the jobs have left the queue, but the run is not finished: {StatusCommand.Progress(status)}{(status.Fraction == 1 ? ", not merged" : "")}.\n"
        + $"Their output is in {folder.PathOf(ResultFolder.SlurmName)}. Submitting again runs what is missing.";
}
