using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using static MalariaHpc.Language.Expressions.Expr;
using static MalariaHpc.Studies.Analysis.Conditions;

namespace MalariaHpc.Studies.Analysis;

/// <summary>R0 at one set of inputs, with what it was made from.</summary>
/// <param name="R0">NaN if there is an obstacle.</param>
/// <param name="Obstacle">Why there is no R0, if there is none.</param>
/// <param name="DiseaseFree">The value of each live state, or null if the population does not settle.</param>
/// <param name="Imports">The flows that bring infection in at that state.</param>
/// <param name="Infections">F, in the order of the model's <c>infected</c>.</param>
/// <param name="Transitions">V, likewise.</param>
internal sealed record Reproduction(double R0, string? Obstacle, double[]? DiseaseFree, IReadOnlyList<string> Imports, double[,] Infections, double[,] Transitions);

/// <summary>
/// R0, the spectral radius of the next-generation matrix F·V⁻¹, in plain arithmetic that any back end can run. λ exceeds R0
/// exactly when λV − F is a non-singular M-matrix, so bisection on the signs of its pivots brackets R0 to the last bits. Unlike
/// the power method, it minds neither a periodic matrix, as hosts and vectors give, nor a reducible or nilpotent one.
/// </summary>
internal sealed class ReproductionNumber
{
    /// <summary>The bracket starts as 2⁻⁶⁴ to 2⁶⁴, and each round halves its logarithm.</summary>
    private const double Widest = 18446744073709551616.0;
    private const int Rounds = 60;

    /// <summary>A pivot of V below this share of its diagonal entry is the rounding of a zero.</summary>
    private const double LeastPivot = 1e-13;

    private const string SplitAdvice = "if a rate holds both a gain and a loss, write each as a flow of its own";

    private readonly Transmission system;
    private readonly DiseaseFreeState state;
    private readonly List<Entry> infections, transitions;
    private readonly List<(Expr Holds, string Otherwise)> needs;
    private readonly Calculation calculation;
    private readonly Expr value;

    /// <param name="system">The model.</param>
    /// <param name="label">Keeps the symbols apart from those of other calculations in the same program.</param>
    public ReproductionNumber(Transmission system, string label = "r0")
    {
        (this.system, state) = (system, new(system, label));
        var kept = new OrderedDictionary<Expr, Expr>();
        (infections, transitions) = (Kept(Linearised(ofInfections: true)), Kept(Linearised(ofInfections: false)));

        IReadOnlyList<int> infected = system.Model.Infected;
        Expr low = Expr.Input($"{label} low"), high = Expr.Input($"{label} high"), round = Expr.Input($"{label} round"), middle = Sqrt(low * high);
        Expr isAbove = new Elimination(infected,
            [.. transitions.Select(v => v with { Value = middle * v.Value }), .. infections.Select(f => f with { Value = -f.Value })]).HasPositivePivots;
        calculation = new(
            state.Search,
            new([.. kept.Select(entry => new LoopVariable(entry.Value, entry.Key, entry.Value))], Continues: 0),
            new([new(low, 1 / Widest, If(isAbove, low, middle)), new(high, Widest, If(isAbove, middle, high)), new(round, 0, round + 1)], round < Rounds));

        var exits = new Elimination(infected, transitions);
        var diagonal = transitions.Where(v => v.Row == v.Column).ToDictionary(v => v.Row, v => v.Value);
        needs =
        [
            (state.HasSettled, "without infection the population does not settle, as when births outrun deaths for ever"),
            (All(infections.Concat(transitions).Select(entry => IsFinite(entry.Value))),
                "a rate has no finite slope at the disease-free state, as when it divides by a population that has died out"),
            (All([.. infections.Select(f => f.Value >= 0), .. transitions.Where(v => v.Row != v.Column).Select(v => v.Value <= 0)]),
                $"a flow of the infected runs backwards at the disease-free state; {SplitAdvice}, with a positive rate"),
            (All(infected.Select(index => exits.Pivot(index) > LeastPivot * Abs(diagonal.GetValueOrDefault(index, 0)))) & (high < Widest),
                $"some of the infected never recover or die, so they infect without end; give them a way out, or {SplitAdvice}"),
        ];
        value = If(All(needs.Select(need => need.Holds)), If(low > 1 / Widest, low, 0), double.NaN);

        // The entries are worked out once, before the bisection.
        List<Entry> Kept(IEnumerable<Entry> entries) => [.. entries.Select(entry => entry.Value.IsConstant ? entry : entry with
        {
            Value = kept.TryGetValue(entry.Value, out Expr? symbol) ? symbol : kept[entry.Value] = Expr.Input($"{label} entry {kept.Count}"),
        })];
    }

    /// <summary>R0 on each path, or NaN where there is none.</summary>
    public Node Emit(PathStart start) => calculation.Emit(start, value);

    /// <summary>A function of the inputs' values. Not for two threads.</summary>
    public Func<double[], Reproduction> OnHost(IReadOnlyList<Expr> inputs)
    {
        List<int> imports = Routes.Imports(system);
        Func<double[], double[]> run = calculation.OnHost(
            [
                value, .. needs.Select(need => need.Holds), .. system.Live.Select(index => system.IsInfected(index) ? 0 : state.ValueOf(index)),
                .. system.WithoutInfection([.. imports.Select(flow => system.Rates[flow])], state.ValueOf),
                    .. infections.Concat(transitions).Select(entry => entry.Value),
            ],
            inputs);
        var place = system.Model.Infected.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        return values =>
        {
            var results = new Queue<double>(run(values));
            var (r0, holds, free, inflows) = (Take(1)[0], Take(needs.Count), Take(system.Live.Count), Take(imports.Count));
            string? obstacle = needs.Where((_, i) => holds[i] == 0).Select(need => need.Otherwise).FirstOrDefault();
            return new(r0, obstacle, holds[0] == 0 ? null : free,
                [.. imports.Where((_, i) => inflows[i] > 0).Select(flow => system.Model.Flows[flow].Name)], Matrix(infections), Matrix(transitions));

            double[] Take(int count) => [.. Enumerable.Range(0, count).Select(_ => results.Dequeue())];

            double[,] Matrix(List<Entry> entries)
            {
                double[,] matrix = new double[place.Count, place.Count];
                foreach (Entry entry in entries) matrix[place[entry.Row], place[entry.Column]] = results.Dequeue();
                return matrix;
            }
        };
    }

    /// <summary>F or V: near the disease-free state the infected follow x′ = (F − V) x.</summary>
    private IEnumerable<Entry> Linearised(bool ofInfections)
    {
        Slope[] slopes = [.. system.Slopes.Where(slope => system.IsInfected(slope.State) && system.IsInfection(slope.Flow) == ofInfections)];
        return from slope in slopes.Zip(system.WithoutInfection([.. slopes.Select(slope => slope.Value)], state.ValueOf),
            (slope, limit) => slope with { Value = limit })
               from end in system.Ends(slope.Flow)
               where system.IsInfected(end.State) && !slope.Value.Is(0)
               group (ofInfections ? end.Sign : -end.Sign) * slope.Value by (Row: end.State, Column: slope.State) into terms
               select new Entry(terms.Key.Row, terms.Key.Column, Sum(terms));
    }
}
