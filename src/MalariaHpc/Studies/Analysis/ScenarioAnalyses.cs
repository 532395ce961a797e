using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Analysis;

/// <param name="Scenario">Its number in the results, or null if it stands in for policies that are left out.</param>
/// <param name="Policy">The policy's name.</param>
/// <param name="Swept">The value of each key of the sweep.</param>
/// <param name="Findings">What was found.</param>
internal sealed record AnalysedScenario(
    int? Scenario, string Policy, IReadOnlyDictionary<string, double> Swept, Findings Findings);

/// <summary>The analysis of a model, or of a bounded number of a job's scenarios.</summary>
internal sealed record ScenarioAnalyses(
    string Model, IReadOnlyList<AnalysedScenario> Scenarios, IReadOnlyList<string> Notes)
{
    /// <summary>Bounds the work: scenarios, and scenarios times states.</summary>
    private const int MostScenarios = 200, MostStatesInAll = 2000;

    public static ScenarioAnalyses Of(Model model) => Of(model, [Policy.Default(model.At)], new([]), []);

    public static ScenarioAnalyses Of(Experiment experiment)
    {
        List<string> drawn = [.. experiment.Simulation.Setups.SelectMany(setup => setup.Drawn)];
        List<string> notes = [];
        if (drawn.Count > 0)
        {
            string names = string.Join(", ", drawn);
            notes.Add($"Uncertain inputs have their plain values: {names}. The outcome r0() follows the draws.");
        }

        return Of(experiment.Model, experiment.Policies, experiment.Sweep, notes);
    }

    private static ScenarioAnalyses Of(Model model, IReadOnlyList<Policy> policies, Sweep sweep, List<string> notes)
    {
        var definitions = Definitions.Of(model);
        if (model.Flows.Any(flow => definitions.Expand(flow.Symbol).Symbols().Contains(Expr.Time)))
            notes.Add("Some rates change over time. R0 and the equilibria are those of the model frozen at time 0.");

        List<(int? Index, Policy Policy)> chosen = ChoosePolicies(model, policies, sweep, notes);
        int mostScenarios = Math.Min(MostScenarios, MostStatesInAll / model.States.Count);
        int points = Math.Max(2, mostScenarios / chosen.Count);
        if (sweep.Points > points) notes.Add(SamplingNote(model, sweep, points));

        List<ModelAnalysis> analyses = chosen.ConvertAll(
            entry => new ModelAnalysis(model, [.. entry.Policy.FixedControls(model)], sweep.Inputs));
        var scenarios = new List<AnalysedScenario>();
        foreach (int point in sweep.Spread(points))
        {
            foreach (var ((index, policy), analysis) in chosen.Zip(analyses))
            {
                double[] values = sweep.ValuesAt(point);
                var keys = sweep.Axes.Select(axis => axis.Key);
                var swept = new OrderedDictionary<string, double>(keys.Zip(values, KeyValuePair.Create));
                scenarios.Add(new((point * policies.Count) + index, policy.Name, swept, analysis.At(values)));
            }
        }

        return new(model.Name, scenarios, notes);
    }

    /// <summary>Those whose controls are constant. If there is none, one that holds only the swept controls.</summary>
    private static List<(int? Index, Policy Policy)> ChoosePolicies(
        Model model, IReadOnlyList<Policy> policies, Sweep sweep, List<string> notes)
    {
        var constant = new List<(int? Index, Policy Policy)>();
        var leftOut = new List<string>();
        foreach (var (index, policy) in policies.Index())
        {
            if (IsConstant(model, policy)) constant.Add((index, policy));
            else leftOut.Add(policy.Name);
        }

        if (leftOut.Count == 0) return constant;
        string instead = constant.Count == 0 ? " The model is shown under no policy instead." : "";
        notes.Add($"Policies whose controls are not constant are left out: {string.Join(", ", leftOut)}.{instead}");
        if (constant.Count > 0) return constant;

        var swept = policies.SelectMany(policy => policy.Rules).Where(rule => sweep.Inputs.Contains(rule.Value));
        return [(null, Policy.Default(model.At) with { Rules = [.. swept.Distinct()] })];
    }

    private static string SamplingNote(Model model, Sweep sweep, int points)
    {
        string proviso = model.Controls.Count == 0 ? "" : ", but without the controls of a policy or a sweep";
        return $"The sweep has {sweep.Points.Show()} points, of which {points.Show()}, evenly spread, are analysed. "
            + $"Narrow it with --set to see others. The outcome r0() gives R0 at all of them{proviso}.";
    }

    /// <summary>Only the rules count: a bound that changes over time is frozen with the rest of the model.</summary>
    private static bool IsConstant(Model model, Policy policy)
    {
        if (policy.ScheduledControls(model).Count > 0) return false;
        var definitions = Definitions.Of(model, policy.FixedControls(model));
        return policy.Rules.All(rule => !definitions.Expand(rule.Value).Variation.HasFlag(Variation.Time));
    }
}
