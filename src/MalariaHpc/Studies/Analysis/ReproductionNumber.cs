using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using static MalariaHpc.Language.Expressions.Expr;
using static MalariaHpc.Studies.Analysis.Conditions;

namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// R0, the spectral radius of the next-generation matrix F·V⁻¹, in plain arithmetic that any back end can run.
/// λ exceeds R0 exactly when λV − F is a non-singular M-matrix, so bisection on the signs of its pivots brackets R0 to
/// the last bits. Unlike the power method, it minds neither a periodic matrix, as hosts and vectors give, nor a
/// reducible or nilpotent one.
/// </summary>
internal sealed class ReproductionNumber
{
    /// <summary>The bracket starts as 2⁻⁶⁴ to 2⁶⁴, and each round halves its logarithm.</summary>
    private const double Widest = 18446744073709551616.0;
    private const int Rounds = 60;

    /// <summary>A pivot of V below this share of its diagonal entry is the rounding of a zero.</summary>
    private const double LeastPivot = 1e-13;

    private const string SplitAdvice = "if a rate holds both a gain and a loss, write each as a flow of its own";

    private const string Unsettled =
        "without infection the population does not settle, as when births outrun deaths for ever";

    private const string InfiniteSlope =
        "a rate has no finite slope at the disease-free state, as when it divides by a population that has died out";

    private const string BackwardFlow =
        $"a flow of the infected runs backwards at the disease-free state; {SplitAdvice}, with a positive rate";

    private const string EndlessInfection =
        $"some of the infected never recover or die, so they infect without end; give them a way out, or {SplitAdvice}";

    private readonly Transmission system;
    private readonly string label;
    private readonly DiseaseFreeState diseaseFree;

    /// <summary>The symbol that holds each entry of F and V, which are worked out once, before the bisection.</summary>
    private readonly OrderedDictionary<Expr, Expr> entrySymbols = [];

    private readonly List<Entry> infections;
    private readonly List<Entry> transitions;
    private readonly List<(Expr Holds, string Otherwise)> assumptions;
    private readonly Calculation calculation;
    private readonly Expr value;

    /// <param name="system">The model.</param>
    /// <param name="label">Keeps the symbols apart from those of other calculations in the same program.</param>
    public ReproductionNumber(Transmission system, string label = "r0")
    {
        this.system = system;
        this.label = label;
        diseaseFree = new(system, label);
        infections = [.. Linearised(ofInfections: true).Select(Stored)];
        transitions = [.. Linearised(ofInfections: false).Select(Stored)];

        Expr low = Expr.Input($"{label} low");
        Expr high = Expr.Input($"{label} high");
        calculation = new(diseaseFree.Search, StoreEntries(), Bisection(low, high));
        assumptions =
        [
            (diseaseFree.HasSettled, Unsettled),
            (All(infections.Concat(transitions).Select(entry => IsFinite(entry.Value))), InfiniteSlope),
            (FlowsRunForwards(), BackwardFlow),
            (InfectionsEnd() & (high < Widest), EndlessInfection),
        ];

        Expr radius = If(low > 1 / Widest, low, 0);
        value = If(All(assumptions.Select(assumption => assumption.Holds)), radius, double.NaN);
    }

    /// <summary>R0 on each path, or NaN where there is none.</summary>
    public Node Emit(PathStart start) => calculation.Emit(start, value);

    /// <summary>A function of the inputs' values. Not for two threads.</summary>
    public Func<double[], Reproduction> OnHost(IReadOnlyList<Expr> inputs)
    {
        List<int> imports = Routes.Imports(system);
        Expr[] outputs =
        [
            value,
            .. assumptions.Select(assumption => assumption.Holds),
            .. system.Live.Select(state => system.IsInfected(state) ? 0 : diseaseFree.ValueOf(state)),
            .. system.WithoutInfection([.. imports.Select(flow => system.Rates[flow])], diseaseFree.ValueOf),
            .. infections.Concat(transitions).Select(entry => entry.Value),
        ];
        Func<double[], double[]> run = calculation.OnHost(outputs, inputs);
        var place = system.Model.Infected.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        return values => Unpack(new(run(values)), imports, place);
    }

    /// <summary>Reads the outputs of <see cref="OnHost"/>, in their order.</summary>
    private Reproduction Unpack(Queue<double> outputs, List<int> imports, Dictionary<int, int> place)
    {
        double r0 = outputs.Dequeue();
        double[] holds = Take(assumptions.Count);
        double[] states = Take(system.Live.Count);
        double[] importRates = Take(imports.Count);
        double[,] f = TakeMatrix(infections);
        double[,] v = TakeMatrix(transitions);

        int broken = Array.IndexOf(holds, 0.0);
        string? obstacle = broken < 0 ? null : assumptions[broken].Otherwise;
        bool hasSettled = holds[0] != 0;
        var running = imports.Where((_, i) => importRates[i] > 0).Select(flow => system.Model.Flows[flow].Name);
        return new(r0, obstacle, hasSettled ? states : null, [.. running], f, v);

        double[] Take(int count) => [.. Enumerable.Range(0, count).Select(_ => outputs.Dequeue())];

        double[,] TakeMatrix(List<Entry> entries)
        {
            double[,] matrix = new double[place.Count, place.Count];
            foreach (Entry entry in entries) matrix[place[entry.Row], place[entry.Column]] = outputs.Dequeue();
            return matrix;
        }
    }

    /// <summary>F or V: near the disease-free state the infected follow x′ = (F − V) x.</summary>
    private IEnumerable<Entry> Linearised(bool ofInfections)
    {
        var terms = new List<Entry>();
        foreach (Slope slope in system.SlopesWithoutInfection(Belongs, diseaseFree.ValueOf))
        {
            if (slope.Value.Is(0)) continue;
            foreach (var (state, sign) in system.Ends(slope.Flow).Where(end => system.IsInfected(end.State)))
                terms.Add(new(state, slope.State, (ofInfections ? sign : -sign) * slope.Value));
        }

        var byPlace = terms.GroupBy(term => (term.Row, term.Column), term => term.Value);
        return byPlace.Select(group => new Entry(group.Key.Row, group.Key.Column, Sum(group)));

        bool Belongs(Slope slope) => system.IsInfected(slope.State) && system.IsInfection(slope.Flow) == ofInfections;
    }

    private Entry Stored(Entry entry)
    {
        if (entry.Value.IsConstant) return entry;
        entrySymbols.TryAdd(entry.Value, Expr.Input($"{label} entry {entrySymbols.Count}"));
        return entry with { Value = entrySymbols[entry.Value] };
    }

    private Loop StoreEntries()
    {
        var variables = entrySymbols.Select(entry => new LoopVariable(entry.Value, entry.Key, entry.Value));
        return new([.. variables], Continues: 0);
    }

    private Loop Bisection(Expr low, Expr high)
    {
        Expr round = Expr.Input($"{label} round");
        Expr middle = Sqrt(low * high);
        Expr isAbove = ExceedsR0(middle);
        LoopVariable[] variables =
        [
            new(low, First: 1 / Widest, Next: If(isAbove, low, middle)),
            new(high, First: Widest, Next: If(isAbove, middle, high)),
            new(round, First: 0, Next: round + 1),
        ];
        return new(variables, Continues: round < Rounds);
    }

    /// <summary>Whether λV − F is a non-singular M-matrix.</summary>
    private Expr ExceedsR0(Expr lambda)
    {
        var lambdaV = transitions.Select(v => v with { Value = lambda * v.Value });
        var minusF = infections.Select(f => f with { Value = -f.Value });
        return new Elimination(system.Model.Infected, [.. lambdaV, .. minusF]).HasPositivePivots;
    }

    /// <summary>F ≥ 0, and V ≤ 0 off its diagonal.</summary>
    private Expr FlowsRunForwards()
    {
        var ofF = infections.Select(f => f.Value >= 0);
        var ofV = transitions.Where(v => v.Row != v.Column).Select(v => v.Value <= 0);
        return All([.. ofF, .. ofV]);
    }

    /// <summary>V is a non-singular M-matrix, by more than rounding.</summary>
    private Expr InfectionsEnd()
    {
        IReadOnlyList<int> infected = system.Model.Infected;
        var eliminated = new Elimination(infected, transitions);
        var diagonal = transitions.Where(v => v.Row == v.Column).ToDictionary(v => v.Row, v => v.Value);
        return All(infected.Select(i => eliminated.Pivot(i) > LeastPivot * Abs(diagonal.GetValueOrDefault(i, 0))));
    }
}
