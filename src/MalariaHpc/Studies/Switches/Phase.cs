using MalariaHpc.Compiler.Simulations;

namespace MalariaHpc.Studies.Switches;

/// <summary>A time at which a value jumps.</summary>
/// <param name="Time">When.</param>
/// <param name="IsLate">Whether the old value still holds at that very moment, as with <c>t &gt; 30</c>.</param>
internal readonly record struct Jump(double Time, bool IsLate = false)
{
    public bool IsOn(TimeGrid grid) => TimeGrid.IsWhole(Time / grid.Step);

    /// <summary>Whether half the step puts it in the same place, so that the step bias cannot show what that costs.</summary>
    public bool IsSeenAlikeAtHalf(TimeGrid grid, IReadOnlyList<Stage> stages)
    {
        TimeGrid half = grid with { Denominator = 2 * grid.Denominator };
        return Math.Abs(SeenAt(grid, stages) - SeenAt(half, stages)) < 1e-3 * grid.Step;
    }

    /// <summary>Where the steps take it to be: the weight of all the stages that see the old value.</summary>
    public double SeenAt(TimeGrid grid, IReadOnlyList<Stage> stages)
    {
        double place = Time / grid.Step, slack = TimeGrid.Slack(place);
        double step = Math.Floor(place + slack), seen = step;
        foreach (Stage stage in stages)
        {
            double lead = place - (step + stage.Offset);
            bool seesOldOnIt = stage.Side == Side.Before || (stage.Side == Side.At && IsLate);
            if (Math.Abs(lead) <= slack ? seesOldOnIt : lead > 0) seen += stage.Weight;
        }

        return grid.TimeAt(seen);
    }
}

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

    public double SeenLength(TimeGrid grid, IReadOnlyList<Stage> stages) => End.SeenAt(grid, stages) - Start.SeenAt(grid, stages);

    public bool IsCut(TimeGrid grid, IReadOnlyList<Stage> stages)
    {
        if (Kind == PhaseKind.Spike) return Length < StepsOfSpike * grid.Step;
        double error = Math.Abs(SeenLength(grid, stages) - Length);
        return Kind == PhaseKind.Instant || error > Tolerated * Length * (1 + 1e-6);
    }
}
