using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>
/// The Euler–Maruyama scheme for the Itô equation: flow k moves rate·h + Σ σ·(∂rate/∂θ)·ΔW_θ + √rate·ΔW_k.
/// Strong order ½, weak order 1. Integrals are left sums.
/// </summary>
internal sealed class EulerMaruyama : ISmoothScheme
{
    /// <summary>Below this many individuals the Langevin equation is a poor picture of whole numbers.</summary>
    public const double Handful = 5;

    public string Name => "euler-maruyama";

    public int Order => 1;

    public bool IsRandom => false;

    public IReadOnlyList<Stage> Stages { get; } = [Stage.Start];

    public string? Refusal(Simulation simulation) => null;

    public StepFormula Formula(Dynamics dynamics, TimeGrid time, IReadOnlyList<Expr> integrands)
    {
        var (drift, noise) = Increments(dynamics, time);
        var limited = new Positivity(dynamics, drift, noise);
        return Step(dynamics, time, limited.Drift, limited.Noise, integrands);
    }

    public void Advance(StepBuilder step)
    {
        Normals.Draw(step);
        var (drift, noise) = Increments(step.Dynamics, step.Time);
        var limited = new Positivity(step.Dynamics, drift, noise);
        if (step.Dynamics.HasDemographicNoise) step.Add(Statement.Assign(step.Count(PathCounters.ScarceSteps, step.Flag(IsScarce(step.Dynamics)))));

        // Nearly every step is far from zero, so the limits are worked out only where one cheap test calls for them.
        Slot overdraft = step.Counter(PathCounters.Overdraft);
        StepFormula plain = Step(step.Dynamics, step.Time, drift, noise, step.Integrands);
        step.Add(Statement.If(
            step.Flag(limited.MayBeNeeded),
            then:
            [
                .. step.Commit(Step(step.Dynamics, step.Time, limited.Drift, limited.Noise, step.Integrands)),
                step.Count(PathCounters.OverdrawnSteps, step.Flag(limited.IsDriftLimited)),
                step.Count(PathCounters.LimitedSteps, step.Flag(limited.IsNoiseLimited)),
                new(overdraft, Node.Max(step.Value(limited.Overdraft), overdraft)),
            ],
            otherwise: step.Commit(plain))
            .WithShortcut(unless: step.Flag(limited.MayEndTiny(step.Precision)), step.Commit(plain, mayBeTiny: false)));
    }

    /// <summary>What each flow moves in one step, by drift and by noise.</summary>
    private static (Expr[] Drift, Expr[] Noise) Increments(Dynamics dynamics, TimeGrid time)
    {
        double h = time.Step;
        Expr[] drift = [.. dynamics.Rates.Select(rate => rate * h)];
        Expr[] noise = [.. drift.Select((amount, k) => Products.Collect([
            .. dynamics.ParameterNoise.Select(source => source.Loadings[k] * Math.Sqrt(h) * Normals.OfParameter(source.Parameter)),
            dynamics.HasDemographicNoise ? Expr.Sqrt(Expr.Max(Products.Collect(amount), 0)) * Normals.OfFlow(k) : 0]))];
        return (AtStart(drift, time), AtStart(noise, time));
    }

    private static StepFormula Step(Dynamics dynamics, TimeGrid time, IReadOnlyList<Expr> drift, IReadOnlyList<Expr> noise, IReadOnlyList<Expr> integrands) => new(
        Next: [.. dynamics.States.Select((_, i) => dynamics.After(i, drift) + Gain(dynamics, i, noise))],
        Moved: [.. drift.Zip(noise, (a, b) => Products.Collect(a) + b)],
        Integrals: [.. AtStart(integrands, time).Select(integrand => Products.Collect(Products.Terms(integrand).Select(term => term * time.Step)))]);

    /// <summary>Each flow's noise is computed once and used at both its ends, so it is not rearranged as the drift is.</summary>
    private static Expr Gain(Dynamics dynamics, int state, IReadOnlyList<Expr> noise)
    {
        return Total(dynamics.Entering[state]) - Total(dynamics.Leaving[state]);

        Expr Total(IEnumerable<int> flows) => Expr.Sum(flows.Select(flow => Expr.Apply(ExprKind.Rounded, noise[flow])));
    }

    private static Expr IsScarce(Dynamics dynamics) =>
        Expr.Any(dynamics.Compartments.Select(i => (dynamics.States[i] > 0) & (dynamics.States[i] < Handful)));

    private static Expr[] AtStart(IReadOnlyList<Expr> exprs, TimeGrid time) => new Clock(time, Stage.Start).Read(exprs);
}
