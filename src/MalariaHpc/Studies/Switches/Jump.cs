using MalariaHpc.Compiler.Simulations;

namespace MalariaHpc.Studies.Switches;

/// <summary>A time at which a value jumps.</summary>
/// <param name="Time">When.</param>
/// <param name="IsLate">Whether the old value still holds at that very moment, as with <c>t &gt; 30</c>.</param>
internal readonly record struct Jump(double Time, bool IsLate = false)
{
    public bool IsOn(TimeGrid grid) => TimeGrid.IsWhole(Time / grid.Step);

    /// <summary>Whether half the step puts it in the same place, so that the step bias cannot show its cost.</summary>
    public bool IsSeenAlikeAtHalf(TimeGrid grid, IReadOnlyList<Stage> stages) =>
        Math.Abs(SeenAt(grid, stages) - SeenAt(grid.Halved, stages)) < 1e-3 * grid.Step;

    /// <summary>Where the steps take it to be: the weight of all the stages that see the old value.</summary>
    public double SeenAt(TimeGrid grid, IReadOnlyList<Stage> stages)
    {
        double place = Time / grid.Step;
        double slack = TimeGrid.Slack(place);
        double step = Math.Floor(place + slack);
        double seen = step;
        foreach (Stage stage in stages)
        {
            double lead = place - (step + stage.Offset);
            bool seesOldOnIt = stage.Side == Side.Before || (stage.Side == Side.At && IsLate);
            if (Math.Abs(lead) <= slack ? seesOldOnIt : lead > 0) seen += stage.Weight;
        }

        return grid.TimeAt(seen);
    }
}
