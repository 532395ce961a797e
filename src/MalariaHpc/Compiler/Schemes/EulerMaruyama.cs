using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>
/// The Euler–Maruyama scheme for the Itô equation. In a step h, with standard normals Z, flow k moves
/// rate_k·h + Σ_θ σ·(∂rate_k/∂θ)·√h·Z_θ + √max(rate_k·h, 0)·Z_k, within the limits of <see cref="Positivity"/>.
/// Strong order ½, weak order 1. Integrals are left sums.
/// </summary>
internal sealed class EulerMaruyama : ISmoothScheme
{
    /// <summary>Below this many individuals the Langevin equation is a poor picture of whole numbers.</summary>
    public const double Handful = 5;

    public string Name => "euler-maruyama";

    public int Order => 1;

    /// <summary>Its chance comes from the noise that a job names, and it has none of its own.</summary>
    public bool IsRandom => false;

    public IReadOnlyList<Stage> Stages { get; } = [Stage.Start];

    public string? Refusal(Simulation simulation) => null;

    public StepFormula Formula(Dynamics dynamics, TimeGrid time, IReadOnlyList<Expr> integrands)
    {
        Increments plain = IncrementsOf(dynamics, time);
        Increments limited = new Positivity(dynamics, plain).Limited;
        return Step(dynamics, time, limited, integrands);
    }

    /// <summary>Nearly every step is far from zero, so the limits are worked out only where a screen says so.</summary>
    public void Advance(StepBuilder step)
    {
        Dynamics dynamics = step.Dynamics;
        Normals.Draw(step);
        if (dynamics.HasDemographicNoise) CountScarceSteps(step);

        Increments plain = IncrementsOf(dynamics, step.Time);
        var positivity = new Positivity(dynamics, plain);
        var screens = new PositivityScreens(dynamics, plain, positivity);
        StepFormula plainStep = Step(dynamics, step.Time, plain, step.Integrands);
        StepFormula limitedStep = Step(dynamics, step.Time, positivity.Limited, step.Integrands);

        Slot overdraft = step.Counter(PathCounters.Overdraft);
        Statement advance = Statement.If(
            step.Flag(screens.MayNeedLimits()),
            then: [.. step.Commit(limitedStep), .. CountLimits(step, positivity, overdraft)],
            otherwise: step.Commit(plainStep));
        Node mayNeedAnyRule = step.Flag(screens.MayNeedAnyRule(step.Precision));
        step.Add(advance.WithShortcut(unless: mayNeedAnyRule, step.Commit(plainStep, mayBeTiny: false)));
    }

    private static Increments IncrementsOf(Dynamics dynamics, TimeGrid time)
    {
        double h = time.Step;
        List<Expr> drift = [];
        List<Expr> noise = [];
        foreach (var (k, rate) in dynamics.Rates.Index())
        {
            IEnumerable<Expr> parameterNoise = dynamics.ParameterNoise.Select(source => ParameterNoise(source, k, h));
            Expr demographicNoise = dynamics.HasDemographicNoise ? DemographicNoise(rate, k, h) : 0;
            drift.Add(DriftIncrement(rate, h));
            noise.Add(Products.Collect([.. parameterNoise, demographicNoise]));
        }

        return new(AtStart(drift, time), AtStart(noise, time));
    }

    /// <summary>rate_k·h.</summary>
    private static Expr DriftIncrement(Expr rate, double h) => rate * h;

    /// <summary>σ·(∂rate_k/∂θ)·√h·Z_θ. The loading is σ·∂rate_k/∂θ, and all flows share the normal.</summary>
    private static Expr ParameterNoise(ParameterNoise source, int k, double h) =>
        source.Loadings[k] * Math.Sqrt(h) * Normals.OfParameter(source.Parameter);

    /// <summary>√max(rate_k·h, 0)·Z_k. Each flow has a normal of its own.</summary>
    private static Expr DemographicNoise(Expr rate, int k, double h)
    {
        Expr variance = Expr.Max(Products.Collect(rate * h), 0);
        return Expr.Sqrt(variance) * Normals.OfFlow(k);
    }

    /// <summary>Each state gains what the flows into it move, and loses what those out of it move.</summary>
    private static StepFormula Step(Dynamics dynamics, TimeGrid time, Increments by, IReadOnlyList<Expr> integrands)
    {
        Expr[] next = [.. dynamics.States.Select((_, i) => dynamics.After(i, by.Drift) + NetNoise(dynamics, i, by))];
        Expr[] moved = [.. by.Drift.Zip(by.Noise, (drift, noise) => Products.Collect(drift) + noise)];
        Expr[] integrals = [.. AtStart(integrands, time).Select(integrand => LeftSum(integrand, time.Step))];
        return new(next, moved, integrals);
    }

    /// <summary>A flow's noise is computed once for both its ends, so it is not rearranged as the drift is.</summary>
    private static Expr NetNoise(Dynamics dynamics, int state, Increments by)
    {
        return Total(dynamics.Entering[state]) - Total(dynamics.Leaving[state]);

        Expr Total(IEnumerable<int> flows) => Expr.Sum(flows.Select(k => Expr.Apply(ExprKind.Rounded, by.Noise[k])));
    }

    private static Expr LeftSum(Expr integrand, double h) =>
        Products.Collect(Products.Terms(integrand).Select(term => term * h));

    private static Expr[] AtStart(IReadOnlyList<Expr> exprs, TimeGrid time) => new Clock(time, Stage.Start).Read(exprs);

    private static void CountScarceSteps(StepBuilder step)
    {
        IEnumerable<Expr> contents = step.Dynamics.Compartments.Select(i => step.Dynamics.States[i]);
        Expr isScarce = Expr.Any(contents.Select(content => (content > 0) & (content < Handful)));
        step.Add(Statement.Assign(step.Count(PathCounters.ScarceSteps, step.Flag(isScarce))));
    }

    private static Assignment[] CountLimits(StepBuilder step, Positivity positivity, Slot overdraft) =>
    [
        step.Count(PathCounters.OverdrawnSteps, step.Flag(positivity.IsDriftLimited())),
        step.Count(PathCounters.LimitedSteps, step.Flag(positivity.IsNoiseLimited())),
        new(overdraft, Node.Max(step.Value(positivity.Overdraft()), overdraft)),
    ];
}
