using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>Builds what a path does before its first step, and knows what each symbol stands for.</summary>
internal sealed class PathStart
{
    private readonly List<Statement> statements = [];
    private readonly OrderedDictionary<Slot, Node> initialValues = [];
    private readonly Dictionary<Expr, Node> symbols = [];
    private readonly Dictionary<Node, Slot> kept = [];

    public PathStart(Simulation simulation)
    {
        Simulation = simulation;
        Model = simulation.DrawnModel;
        Exact = new(ValueOf);
        Working = new(simulation.Precision, ValueOf, Keep);
        foreach (Expr input in simulation.Inputs) Bind(input, Slot.Column(input.Name));
        Bind(TimeGrid.StepIndex, StepProgram.StepIndex);
        Bind(Expr.Time, Exact.Value(simulation.Time.TimeAt(TimeGrid.StepIndex)));
    }

    public Simulation Simulation { get; }

    /// <summary>The model with drawn values as inputs.</summary>
    public Model Model { get; }

    /// <summary>Lowers in double precision, in place.</summary>
    public Lowering Exact { get; }

    /// <summary>Lowers for use after the start, in the working precision.</summary>
    public Lowering Working { get; }

    /// <summary>The path's index, as a word.</summary>
    public Node Path { get; } = ((Node)StepProgram.Path).ConvertTo(Kind.Word);

    /// <summary>The word that picks the path's noise. A setup may change it, so that paths share their noise.</summary>
    public Node NoisePath { get => field ?? Path; set; }

    /// <summary>The statements so far, then the initial values, which may use what those computed.</summary>
    public IReadOnlyList<Statement> Statements =>
        [.. statements, Statement.Assign(initialValues.Select(entry => new Assignment(entry.Key, entry.Value)))];

    public void Add(Statement statement) => statements.Add(statement);

    public void Bind(Expr symbol, Node value) => symbols.Add(symbol, value);

    /// <summary>Computes a value now and lets the symbol stand for it from here on.</summary>
    public void Define(Expr symbol, Node value)
    {
        var slot = new Slot(symbol.Name, value.Kind);
        Add(Statement.Assign(slot, value));
        Bind(symbol, slot);
    }

    /// <summary>A slot with its value at time 0. Naming one again replaces that value.</summary>
    public Slot Variable(string name, Node initial)
    {
        var slot = new Slot(name, initial.Kind);
        initialValues[slot] = initial;
        return slot;
    }

    public RandomStream Stream(string source)
    {
        var stream = new RandomStream(source);
        Add(stream.Start(Simulation.Seed, NoisePath));
        return stream;
    }

    private Node ValueOf(Expr symbol) => symbols[symbol];

    /// <summary>The slot of a value that is fixed along a path, and so is computed once.</summary>
    private Node Keep(Node value)
    {
        if (kept.TryGetValue(value, out Slot? known)) return known;
        return kept[value] = Variable($"fixed {kept.Count}", value);
    }
}
