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
/// Warns where exponential exits make a population drift. It follows the mean of the step under both exit rules, for
/// each population that has births: a population is the compartments that flows join.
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
        foreach (int point in experiment.Sweep.Spread(PointsChecked))
        {
            if (point < points.First || point >= points.End) continue;
            int length = experiment.ScheduleLength;
            int offset = (point - points.First) * length;
            double[][] cells = SizesAt(point, schedules[offset..(offset + length)], worker);

            int policies = experiment.Policies.Count;
            for (int policy = 0; policy < policies; policy++)
            {
                int scenario = experiment.ScenarioOf(point, policy);
                results.Notices.AddRange(Drifts(cells[policy], cells[policies + policy], scenario));
            }
        }
    }

    /// <summary>For each state, those that a flow joins it to.</summary>
    private static ILookup<int, int> Neighbours(Model model)
    {
        List<(int State, int Neighbour)> links = [];
        foreach (Flow flow in model.Flows)
        {
            if (flow is not { From: { } from, To: { } to }) continue;
            links.Add((from, to));
            links.Add((to, from));
        }

        return links.ToLookup(link => link.State, link => link.Neighbour);
    }

    private static List<State[]> PopulationsWithBirths(Model model)
    {
        ILookup<int, int> neighbours = Neighbours(model);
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

    private static Outcome SizeOf(State[] members, MeasureKind kind)
    {
        var size = new Measure(kind, Expr.Sum(members.Select(state => state.Symbol)));
        return new(size.Symbol.Name, size.Symbol, [size]);
    }

    private static string NameOf(State[] members)
    {
        string first = string.Join(" + ", members.Take(4).Select(state => state.Name));
        return members.Length > 4 ? $"{first} + ..." : first;
    }

    /// <summary>The cells of each policy under linear exits, then of each under exponential ones.</summary>
    private double[][] SizesAt(int point, double[] schedules, Worker worker)
    {
        PathBatch batch = experiment.Batch(new(point, 1), 0, 1, schedules);
        double[][] cells = [.. programs.Value.Programs.Select(program => new double[program.Cells])];
        var runner = worker.Runner(programs.Value);
        runner.Observe(batch, (program, cell, values) => cells[program][cell] = values[0], worker.Aside);
        return cells;
    }

    /// <summary>For each population, its final size and then its largest.</summary>
    private IEnumerable<StepProgram> ProgramsOf(ExitRule rule)
    {
        MeasureKind[] kinds = [MeasureKind.Final, MeasureKind.Peak];
        Outcome[] sizes = [.. populations.SelectMany(_ => kinds, SizeOf)];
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
            int final = 2 * index;
            int peak = final + 1;
            double noticeable = Math.Max(0.5, Tolerated * linear[peak]);
            int cell = Math.Abs(exponential[final] - linear[final]) > noticeable ? final : peak;
            if (!(Math.Abs(exponential[cell] - linear[cell]) > noticeable)) continue;

            string verb = cell == final ? "ends" : "peaks";
            string message = $"Under exits = \"exponential\" the population {NameOf(members)} drifts: "
                + $"it {verb} near {exponential[cell].Show(3)}, where its rates give {linear[cell].Show(3)}. "
                + "Set ensemble.exits = \"linear\".";
            yield return new($"drift of {members[0].Name}", message, scenario);
        }
    }
}
