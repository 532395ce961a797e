using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Analysis;

/// <param name="Scenario">Its number in the job's results, or null if it stands in for policies that cannot be analysed.</param>
/// <param name="Policy">The policy's name.</param>
/// <param name="Swept">The value of each key of the sweep.</param>
/// <param name="Findings">What was found.</param>
internal sealed record AnalysedScenario(int? Scenario, string Policy, IReadOnlyDictionary<string, double> Swept, Findings Findings);

/// <summary>The analysis of a model, or of a bounded number of a job's scenarios.</summary>
internal sealed record ScenarioAnalyses(string Model, IReadOnlyList<AnalysedScenario> Scenarios, IReadOnlyList<string> Notes)
{
    /// <summary>Bounds the work: scenarios, and scenarios times states.</summary>
    private const int MostScenarios = 200, MostStatesInAll = 2000;

    public static ScenarioAnalyses Of(Model model) => Of(model, [Policy.Default(model.At)], new([]), []);

    public static ScenarioAnalyses Of(Experiment experiment)
    {
        List<string> drawn = [.. experiment.Simulation.Setups.SelectMany(setup => setup.Drawn)];
        return Of(experiment.Model, experiment.Policies, experiment.Sweep,
            drawn.Count == 0 ? [] : [$"Uncertain inputs have their plain values: {string.Join(", ", drawn)}. The outcome r0() follows the draws."]);
    }

    private static ScenarioAnalyses Of(Model model, IReadOnlyList<Policy> policies, Sweep sweep, List<string> notes)
    {
        var definitions = Definitions.Of(model);
        if (model.Flows.Any(flow => definitions.Expand(flow.Symbol).Symbols().Contains(Expr.Time)))
            notes.Add("Some rates change over time. R0 and the equilibria are those of the model frozen at time 0.");

        List<(int? Index, Policy Policy)> steady =
            [.. policies.Index().Where(entry => IsConstant(model, entry.Item)).Select(entry => ((int?)entry.Index, entry.Item))];
        if (steady.Count < policies.Count)
        {
            string names = string.Join(", ", policies.Except(steady.Select(entry => entry.Policy)).Select(policy => policy.Name));
            notes.Add($"Policies whose controls are not constant are left out: {names}.{(steady.Count == 0 ? " The model is shown under no policy instead." : "")}");
            List<Term> swept = [.. policies.SelectMany(policy => policy.Rules).Where(rule => sweep.Inputs.Contains(rule.Value)).Distinct()];
            if (steady.Count == 0) steady.Add((null, Policy.Default(model.At) with { Rules = swept }));
        }

        int points = Math.Max(2, Math.Min(MostScenarios, MostStatesInAll / model.States.Count) / steady.Count);
        if (sweep.Points > points)
        {
            string proviso = model.Controls.Count == 0 ? "" : ", but without the controls of a policy or a sweep";
            notes.Add($"The sweep has {sweep.Points.Show()} points, of which {points.Show()}, evenly spread, are analysed. "
                + $"Narrow it with --set to see others. The outcome r0() gives R0 at all of them{proviso}.");
        }

        List<ModelAnalysis> analyses = [.. steady.Select(entry => new ModelAnalysis(model, [.. entry.Policy.FixedControls(model)], sweep.Inputs))];
        return new(model.Name,
            [.. sweep.Spread(points).SelectMany(point => steady.Select((entry, i) => Analyse(point, entry.Index, entry.Policy, analyses[i])))], notes);

        AnalysedScenario Analyse(int point, int? index, Policy policy, ModelAnalysis analysis)
        {
            double[] values = sweep.ValuesAt(point);
            var swept = new OrderedDictionary<string, double>(sweep.Axes.Zip(values, (axis, value) => KeyValuePair.Create(axis.Key, value)));
            return new((point * policies.Count) + index, policy.Name, swept, analysis.At(values));
        }
    }

    /// <summary>Only the rules count: a bound that changes over time is frozen with the rest of the model.</summary>
    private static bool IsConstant(Model model, Policy policy)
    {
        if (policy.ScheduledControls(model).Count > 0) return false;
        var definitions = Definitions.Of(model, policy.FixedControls(model));
        return policy.Rules.All(rule => !definitions.Expand(rule.Value).Variation.HasFlag(Variation.Time));
    }
}
