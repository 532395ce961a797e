using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;

namespace MalariaHpc.Studies.Switches;

/// <summary>
/// Has no keys: every job is told of the switches and windows that its steps cut. It is read after draws and fits.
/// </summary>
internal sealed class SwitchStudy : IStudy
{
    public Experiment Read(JobDraft job, Experiment experiment)
    {
        job.Notices.AddRange(WarningsOf(experiment));
        if (job.Preparations.Count > 0) job.Preparations.Add(NoteFitted);
        return experiment;
    }

    private static IEnumerable<Notice> WarningsOf(Experiment experiment)
    {
        var scan = new SwitchScan(experiment);
        List<Notice> cuts = [.. new SwitchWarnings(experiment, scan).All()];
        if (cuts.Count == 0) cuts.AddRange(new ForcingWarnings(experiment, scan).All());
        return [.. cuts, .. WindowWarnings.Of(experiment)];
    }

    /// <summary>A fit may have moved a switch.</summary>
    private static Experiment NoteFitted(Experiment fitted, Worker worker, ResultBatch results)
    {
        results.Notices.AddRange(WarningsOf(fitted).Select(notice => notice with { Scenario = 0 }));
        return fitted;
    }
}
