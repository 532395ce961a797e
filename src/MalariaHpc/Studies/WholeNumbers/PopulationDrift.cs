using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.WholeNumbers;

/// <summary>
/// Warns where exponential exits make a population drift. It follows the mean of the step under both exit rules, for each
/// population that has births: a population is the compartments that flows join.
/// </summary>
internal sealed class PopulationDrift : IPointTask
{
    private const int PointsChecked = 64;
    private const double Tolerated = 0.01;

    private readonly Experiment experiment;
    private readonly List<State[]> populations;
    private readonly Lazy<ProgramSet> programs;

    public PopulationDrift(Experiment experiment)
    {
        this.experiment = experiment;
        populations = PopulationsWithBirths(experiment.Model);
        programs = new(() => new([.. ProgramsOf(ExitRule.Linear), .. ProgramsOf(ExitRule.Exponential)]));
    }

    public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
    {
        if (populations.Count == 0) return;
        foreach (int point in experiment.Sweep.Spread(PointsChecked).Where(point => point >= points.First && point < points.End))
        {
            int length = experiment.ScheduleLength, offset = (point - points.First) * length;
            PathBatch batch = experiment.Batch(new(point, 1), 0, 1, schedules[offset..(offset + length)]);
            double[][] cells = [.. programs.Value.Programs.Select(program => new double[program.Cells])];
            worker.Runner(programs.Value).Observe(batch, (program, cell, values) => cells[program][cell] = values[0], worker.Aside);

            int policies = experiment.Policies.Count;
            for (int policy = 0; policy < policies; policy++)
                results.Notices.AddRange(Drifts(cells[policy], cells[policies + policy], experiment.ScenarioOf(point, policy)));
        }
    }

    private static List<State[]> PopulationsWithBirths(Model model)
    {
        Flow[] passages = [.. model.Flows.Where(flow => flow is { From: not null, To: not null })];
        ILookup<int, int> neighbours = passages.SelectMany(flow => (int[][])[[flow.From ?? 0, flow.To ?? 0], [flow.To ?? 0, flow.From ?? 0]])
            .ToLookup(pair => pair[0], pair => pair[1]);
        var seen = new HashSet<int>();
        var populations = new List<State[]>();
        foreach (Flow birth in model.Flows)
        {
            if (birth is not { From: null, To: { } newborn } || seen.Contains(newborn)) continue;
            List<int> members = Graph.InOrder([newborn], state => [.. neighbours[state]]);
            seen.UnionWith(members);
            populations.Add([.. members.Order().Select(state => model.States[state])]);
        }

        return populations;
    }

    /// <summary>For each population, its final size and then its largest.</summary>
    private IEnumerable<StepProgram> ProgramsOf(ExitRule rule)
    {
        Outcome[] sizes = [.. populations.SelectMany(members => (MeasureKind[])[MeasureKind.Final, MeasureKind.Peak], (members, kind) =>
        {
            var size = new Measure(kind, Expr.Sum(members.Select(state => state.Symbol)));
            return new Outcome(size.Symbol.Name, size.Symbol, [size]);
        })];
        return experiment.Policies.Select((_, policy) => ProgramBuilder.Build(experiment.SimulationOf(policy) with
        {
            Scheme = new MeanLeap(rule),
            Series = [],
            Outcomes = sizes,
            ComparesWithBaseline = false,
        }));
    }

    private IEnumerable<Notice> Drifts(double[] linear, double[] exponential, int scenario)
    {
        foreach (var (index, members) in populations.Index())
        {
            int final = 2 * index, peak = final + 1;
            double noticeable = Math.Max(0.5, Tolerated * linear[peak]);
            int cell = Math.Abs(exponential[final] - linear[final]) > noticeable ? final : peak;
            if (!(Math.Abs(exponential[cell] - linear[cell]) > noticeable)) continue;

            string name = string.Join(" + ", members.Take(4).Select(state => state.Name)) + (members.Length > 4 ? " + ..." : "");
            yield return new(
                $"drift of {members[0].Name}",
                $"Under exits = \"exponential\" the population {name} drifts: it {(cell == final ? "ends" : "peaks")} near "
                + $"{exponential[cell].Show(3)}, where its rates give {linear[cell].Show(3)}. Set ensemble.exits = \"linear\".",
                scenario);
        }
    }
}
