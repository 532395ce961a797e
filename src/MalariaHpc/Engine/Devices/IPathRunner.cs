using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Engine.Devices;

/// <summary>Runs a batch under each program of a set in turn. Not for two threads.</summary>
internal interface IPathRunner : IDisposable
{
    /// <summary>
    /// Hands every cell's values to the sink, for all the paths of the batch, scenario after scenario.
    /// </summary>
    void Observe(PathBatch batch, CellSink sink, StepCounter counter);

    /// <summary>
    /// Exact statistics of each scenario, whose paths are all in the batch: one table for each program.
    /// </summary>
    SummaryTable[] Summarise(PathBatch batch, SummaryRules rules, StepCounter counter);

    /// <summary>
    /// Adds the paths of one scenario to one tally for each program. The batch starts at a multiple of
    /// <see cref="Tally.BlockPaths"/>.
    /// </summary>
    void Accumulate(PathBatch batch, IReadOnlyList<Tally> tallies, StepCounter counter);
}

/// <summary>The values are valid only during the call.</summary>
internal delegate void CellSink(int program, int cell, ReadOnlySpan<double> values);
