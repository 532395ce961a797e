using MalariaHpc.Engine.Devices;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Cli.Terminal;

/// <summary>Runs a job with its progress shown, until it ends or a signal stops it.</summary>
internal sealed class WatchedRun(RunLog log, StopSignals signals, bool quiet)
{
    public ResultFolder Run(Job job, ResultFolder folder, IReadOnlyList<IDevice> devices, RunSettings settings)
    {
        return ProgressDisplay.Around(RunAndTell, log.Log, quiet);

        ResultFolder RunAndTell(Action<RunProgress> onProgress)
        {
            RunSettings watched = settings with { OnProgress = onProgress, OnUnsavedWork = signals.SetUnsavedWork };
            return JobRunner.Run(job, folder, devices, watched, signals.Token);
        }
    }
}
