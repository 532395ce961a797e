using MalariaHpc.Compiler.Simulations;

namespace MalariaHpc.Studies.Switches;

internal enum PhaseKind
{
    /// <summary>From one jump to the next.</summary>
    Level,

    /// <summary>A value of its own at one moment, as with <c>t == 30</c>.</summary>
    Instant,

    /// <summary>A rise and fall without a jump, which the steps are too long to follow.</summary>
    Spike,
}

/// <summary>A stretch of time in which a value is not what it is before and after.</summary>
internal readonly record struct Phase(PhaseKind Kind, Jump Start, Jump End)
{
    /// <summary>The share of its length by which the steps may cut a phase.</summary>
    public const double Tolerated = 0.01;

    /// <summary>The steps that a spike must span to be followed.</summary>
    public const int StepsOfSpike = 4;

    public double Length => End.Time - Start.Time;

    public bool IsOn(TimeGrid grid) => Start.IsOn(grid) && End.IsOn(grid);

    public double SeenLength(TimeGrid grid, IReadOnlyList<Stage> stages) =>
        End.SeenAt(grid, stages) - Start.SeenAt(grid, stages);

    public bool IsCut(TimeGrid grid, IReadOnlyList<Stage> stages)
    {
        if (Kind == PhaseKind.Spike) return Length < StepsOfSpike * grid.Step;
        double error = Math.Abs(SeenLength(grid, stages) - Length);
        return Kind == PhaseKind.Instant || error > Tolerated * Length * (1 + 1e-6);
    }
}
