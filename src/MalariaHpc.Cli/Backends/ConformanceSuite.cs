using MalariaHpc.Gpu.Conformance;

namespace MalariaHpc.Cli.Backends;

/// <summary>One conformance suite for every device, the processor too. All that pass give the same results.</summary>
internal static class ConformanceSuite
{
    /// <summary>Enough to find a device that rounds, fuses or flushes in a way of its own.</summary>
    public static (string Name, Func<Trial> Create) QuickCheck { get; } = ("every operation", OperationTrial.Create);

    public static IReadOnlyList<(string Name, Func<Trial> Create)> Trials { get; } =
    [
        QuickCheck,
        ("every form of statement", StatementTrial.Create),
        ("statistics of awkward values", StatisticsTrial.Create),
        .. JobTrials.All.Select(job => (job.Name, (Func<Trial>)(() => JobTrials.Create(job.Text)))),
    ];
}
