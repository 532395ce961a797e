using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>The step of <see cref="TauLeap"/> with the mean of each draw, to show what an exit rule does.</summary>
internal sealed class MeanLeap(ExitRule exits) : IScheme
{
    public string Name => "mean of tau-leap";

    public int Order => 1;

    public bool IsRandom => false;

    public IReadOnlyList<Stage> Stages { get; } = [Stage.Start];

    public string? Refusal(Simulation simulation) => null;

    public void Advance(StepBuilder step)
    {
        Dynamics dynamics = step.Dynamics;
        Expr[] moved = [.. dynamics.Rates.Select(rate => step.Now(rate) * step.Time.Step)];
        foreach (IGrouping<int, int> leaving in dynamics.Leaving)
        {
            Expr content = dynamics.States[leaving.Key];
            Expr hazard = Expr.Sum(leaving.Select(flow => moved[flow])) / content;
            foreach (int flow in leaving) moved[flow] = Expr.If(content > 0, moved[flow] * ShareTaken(hazard), 0);
        }

        Expr[] next = [.. dynamics.States.Select((_, state) => dynamics.After(state, moved))];
        step.Add(Statement.Assign(step.Commit(new(next, moved, step.LeftSums()))));
    }

    /// <summary>The chance of leaving, over the hazard.</summary>
    private Expr ShareTaken(Expr hazard)
    {
        if (exits == ExitRule.Linear) return Expr.If(hazard > 1, 1 / hazard, 1);

        // Below 1e-6 the exponential would lose more to rounding than it changes.
        return Expr.If(hazard > 1e-6, (1 - Expr.Exp(-hazard)) / hazard, 1 - (hazard / 2));
    }
}
