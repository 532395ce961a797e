using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Diagnostics;

/// <summary>
/// The <see cref="Exits"/> of a whole job: under each policy, over a spread of the sweep, at the extremes of the draws.
/// It rests on the job alone, so every thread and shard words the same advice.
/// </summary>
internal sealed class ExitScan
{
    private const int MostPoints = 64, MostPointsWithDraws = 8, MostDraws = 32;

    /// <summary>Steps times flows, shared among all the probes.</summary>
    private const double Work = 5e5;

    private const int FewestSteps = 50, MostSteps = 5_000;

    private readonly Dictionary<int, Exits> byScenario = [];
    private readonly List<Exits> byPolicy = [];

    public ExitScan(Experiment experiment)
    {
        Sweep sweep = experiment.Sweep;
        Model model = experiment.Simulation.DrawnModel;
        Expr[] drawn = ExtremeDraws.Inputs(experiment.Simulation);
        int[] points = [.. sweep.Spread(drawn.Length > 0 ? MostPointsWithDraws : MostPoints)];
        double[][][] draws = [.. ExtremeDraws.At(experiment, points).Select(rows => rows.Take(MostDraws).ToArray())];
        double flows = (double)draws.Sum(rows => rows.Length) * experiment.Policies.Count * model.Flows.Count;
        int mostSteps = (int)Math.Clamp(Work / flows, FewestSteps, MostSteps);

        foreach (var (index, policy) in experiment.Policies.Index())
        {
            ExitProbe[] probes = [.. Written(policy, model).Select(written =>
                new ExitProbe(new(model, written, Noise.None), experiment.Time, [.. sweep.Inputs, .. drawn]))];
            foreach (var (point, rows) in points.Zip(draws))
            {
                IEnumerable<Exits> paths =
                    from probe in probes
                    from row in rows
                    select probe.Follow([.. sweep.ValuesAt(point), .. row], probe.StepsWithin(mostSteps));
                byScenario[experiment.ScenarioOf(point, index)] = Exits.Of([.. paths]);
            }

            byPolicy.Add(Exits.Of([.. points.Select(point => byScenario[experiment.ScenarioOf(point, index)])]));
        }

        FastestRate = byPolicy.Max(exits => exits.FastestRate);
    }

    /// <summary>Over all the scenarios.</summary>
    public double FastestRate { get; }

    /// <summary>The policy itself, or for one that is optimised, the two that make no effort and full effort.</summary>
    public static Policy[] Written(Policy policy, Model model)
    {
        if (policy.Optimization == Optimization.None) return [policy];
        IEnumerable<Term> fullEffort = policy.ScheduledControls(model)
            .Select(control => new Term(control.Name, FullEffort(control), control.At));
        Policy idle = policy with { Optimization = Optimization.None };
        return [idle, idle with { Rules = [.. policy.Rules, .. fullEffort] }];
    }

    /// <summary>For a scenario that was not probed, those of its policy stand in.</summary>
    public Exits Of(int scenario) => byScenario.GetValueOrDefault(scenario) ?? byPolicy[scenario % byPolicy.Count];

    private static Expr FullEffort(ControlVariable control) =>
        control.Max.Is(double.PositiveInfinity) ? 1 : control.Max;
}
