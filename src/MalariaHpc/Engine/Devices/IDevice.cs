using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Engine.Devices;

/// <summary>Something that runs step programs. Every device gives the same bits for the same batch.</summary>
internal interface IDevice : IDisposable
{
    /// <summary>For people: the hardware, and how it is used.</summary>
    string Name { get; }

    /// <summary>How many runners keep it busy, each called from a thread of its own.</summary>
    int Workers { get; }

    /// <summary>How many paths a batch should have to keep a runner busy, within the device's memory.</summary>
    int BatchPaths(ProgramSet programs);

    /// <summary>Safe for any thread. A set is compiled once, however many runners are opened on it.</summary>
    /// <param name="programs">What to run.</param>
    /// <param name="team">How many of the device's workers this runner stands for, when there is too little work for all.</param>
    IPathRunner Open(ProgramSet programs, int team = 1);
}

/// <summary>Runs a batch under each program of a set in turn. Not for two threads.</summary>
internal interface IPathRunner : IDisposable
{
    /// <summary>Hands every cell's values to the sink, for all the paths of the batch, scenario after scenario.</summary>
    void Observe(PathBatch batch, CellSink sink, StepCounter counter);

    /// <summary>Exact statistics of each scenario, whose paths are all in the batch: one table for each program.</summary>
    SummaryTable[] Summarise(PathBatch batch, SummaryRules rules, StepCounter counter);

    /// <summary>Adds the paths of one scenario to one tally for each program. The batch starts at a multiple of <see cref="Tally.BlockPaths"/>.</summary>
    void Accumulate(PathBatch batch, IReadOnlyList<Tally> tallies, StepCounter counter);
}

/// <summary>The values are valid only during the call.</summary>
internal delegate void CellSink(int program, int cell, ReadOnlySpan<double> values);

/// <summary>Programs with the same inputs that run on the same paths: the policies of a job. The first is the baseline.</summary>
internal sealed class ProgramSet(params IReadOnlyList<StepProgram> programs)
{
    public IReadOnlyList<StepProgram> Programs { get; } = programs;

    /// <summary>The steps that one path takes under all the programs.</summary>
    public long StepsPerPath { get; } = programs.Sum(program => (long)program.Steps);
}

/// <summary>The same range of paths for each of several scenarios.</summary>
/// <param name="Scenarios">How many scenarios.</param>
/// <param name="FirstPath">The index of each scenario's first path.</param>
/// <param name="Paths">How many paths each has.</param>
/// <param name="Inputs">The programs' inputs for each scenario in turn.</param>
/// <param name="Table">What <see cref="LookupTable.OfBatch"/> holds.</param>
internal sealed record PathBatch(int Scenarios, long FirstPath, int Paths, double[] Inputs, double[] Table)
{
    public int Lanes => checked(Scenarios * Paths);
}
