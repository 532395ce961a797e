using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>
/// A span of time that is fixed along a path. An end that is off the grid by more than rounding moves to the next step.
/// </summary>
internal sealed record Window(Expr From, Expr To)
{
    /// <summary>Whether the step that starts now lies inside.</summary>
    public Expr HoldsStep(TimeGrid grid) =>
        HasReached(From, TimeGrid.StepIndex, grid) & !HasReached(To, TimeGrid.StepIndex, grid);

    /// <summary>Whether the present time lies inside, both ends included.</summary>
    public Expr HoldsTime(TimeGrid grid) =>
        HasReached(From, TimeGrid.StepIndex, grid) & !HasReached(To, TimeGrid.StepIndex - 1, grid);

    /// <summary>Whether it lies within the run, with its ends in order.</summary>
    public Expr IsValid(TimeGrid grid)
    {
        double slack = grid.TimeAt(TimeGrid.Slack(grid.Steps));
        return (From >= -slack) & (From <= To + slack) & (To <= grid.End + slack);
    }

    private static Expr HasReached(Expr time, Expr step, TimeGrid grid)
    {
        Expr place = time * grid.Denominator / grid.Numerator;
        return step >= place - TimeGrid.Slack(place);
    }
}
