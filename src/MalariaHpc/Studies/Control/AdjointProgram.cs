using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Control;

/// <summary>
/// Machine code for the cost of a schedule and its exact gradient. Forwards it is the scheme's own step x′ = F(x, u),
/// which adds ℓ(x, u) to the cost. Backwards it is that step differentiated: from λ = ∂(terminal cost)/∂x at the end,
/// ∂cost/∂u = ∂ℓ/∂u + λ′·∂F/∂u and λ = ∂ℓ/∂x + λ′·∂F/∂x.
/// </summary>
internal sealed class AdjointProgram
{
    /// <summary>
    /// A control at zero under a root must feel a steep pull. A state at zero stays there, and such a slope would only
    /// overflow.
    /// </summary>
    private const double RootFloor = 1e-12;

    private readonly PathStart start;
    private readonly StepBuilder step;

    // The symbols of u and λ.
    private readonly Expr[] controls;
    private readonly Expr[] adjoints;

    /// <param name="simulation">In double precision, under a smooth scheme, and without demographic noise.</param>
    /// <param name="lanes">How many paths run together. One runs as scalar code.</param>
    /// <param name="vectorBits">For several lanes; by default the widest.</param>
    public AdjointProgram(Simulation simulation, int lanes, int? vectorBits = null)
    {
        Lanes = lanes;
        Steps = simulation.Time.Steps;
        Inputs = SlotsOf(simulation.Inputs);
        start = new(simulation);
        foreach (IPathSetup setup in simulation.Setups) setup.Emit(start);
        step = new(start);
        controls = [.. simulation.Policy.ScheduledControls(start.Model).Select(control => control.Symbol)];
        Controls = [.. controls.Select(control => new Slot(control.Name, Kind.Double, StorageClass.Uniform))];
        foreach (var (control, slot) in controls.Zip(Controls)) start.Bind(control, slot);

        Expr running = step.Dynamics.Expand(start.Model.RunningCost ?? 0);
        Expr terminal = step.Dynamics.Expand(start.Model.TerminalCost ?? 0);
        RunningSum cost = step.IntegralOf(running);
        RunningSum size = step.IntegralOf(Expr.Abs(running));
        simulation.Scheme.Advance(step);

        Expr[] normals = [.. step.Dynamics.ParameterNoise.Select(noise => Normals.OfParameter(noise.Parameter))];
        Expr[] taped = [.. States, .. normals];
        Expr[] tape = Columns("tape", taped);
        adjoints = Columns("adjoint", States);
        Tape = SlotsOf(tape);
        Slopes = SlotsOf(Columns("slope", controls));
        Curvatures = SlotsOf(Columns("curvature", controls));

        List<Statement> forward = ForwardStep(normals);
        Statement turn = TerminalCondition(terminal, cost, size);
        Statement backward = BackwardStep((ISmoothScheme)simulation.Scheme, running, taped.Zip(tape).ToDictionary());
        Code = new(
            [start.Statements, forward, [turn], [backward]],
            [.. Tape, StepProgram.Path, .. Inputs, .. Controls],
            lanes == 1 ? 32 : vectorBits);
    }

    /// <summary>The routines of <see cref="Code"/>. Turn ends the forward pass and starts the backward one.</summary>
    public enum Routine { Start, Forward, Turn, Backward }

    public static Slot Cost { get; } = Slot.Column("@cost");

    /// <summary>The cost with every part taken as positive, by which errors are judged.</summary>
    public static Slot Size { get; } = Slot.Column("@size");

    public CpuCode Code { get; }

    public int Lanes { get; }

    public int Steps { get; }

    public IReadOnlyList<Slot> Inputs { get; }

    /// <summary>Uniforms that hold the schedule at the current step.</summary>
    public IReadOnlyList<Slot> Controls { get; }

    /// <summary>
    /// The leading columns: the states before a step, and its normals. Forward writes them, and Backward reads them.
    /// </summary>
    public IReadOnlyList<Slot> Tape { get; }

    /// <summary>For each control, ∂cost/∂u at the step just undone; after Turn, that of the terminal cost.</summary>
    public IReadOnlyList<Slot> Slopes { get; }

    /// <summary>Like <see cref="Slopes"/>, for <see cref="Iterate.Curvature"/>.</summary>
    public IReadOnlyList<Slot> Curvatures { get; }

    private IReadOnlyList<Expr> States => step.Dynamics.States;

    /// <summary>
    /// ∂²cost/∂u² where that is positive and finite, else 0. It only guides the search, so it need not be the step's
    /// exact one.
    /// </summary>
    private static Expr Curvature(Expr cost, Expr control)
    {
        Expr offZero = Expr.If(Expr.Equal(control, 0), RootFloor, control);
        Expr second = Derivative.Of(Derivative.Of(cost, control), control).Substitute(control, offZero);
        return Expr.If((second > 0) & (second < double.PositiveInfinity), second, 0);
    }

    private static Slot[] SlotsOf(IEnumerable<Expr> columns) => [.. columns.Select(column => Slot.Column(column.Name))];

    /// <summary>x′ = F(x, u), with x and the step's normals written to the tape.</summary>
    private List<Statement> ForwardStep(Expr[] normals)
    {
        List<Statement> statements = [Statement.Assign(Set(Tape, States)), .. step.Statements];
        if (normals.Length > 0) statements.Add(Statement.Assign(Set(Tape.Skip(States.Count), normals)));
        return statements;
    }

    /// <summary>Completes the cost, and sets λ = ∂(terminal cost)/∂x.</summary>
    private Statement TerminalCondition(Expr terminal, RunningSum cost, RunningSum size)
    {
        // A failed path fails the cost even if the cost does not look at the state that failed.
        Node nanIfFailed = Node.Number(Kind.Double, 0);
        foreach (Slot state in step.States) nanIfFailed = Node.Fma(state, 0, nanIfFailed);
        return Statement.Assign([
            new(Cost, cost.Value + step.Value(terminal) + nanIfFailed),
            new(Size, size.Value + Node.Abs(step.Value(terminal))),
            .. Set(SlotsOf(adjoints), Gradient.Of([(terminal, 1)], States)),
            .. Set(Slopes, Gradient.Of([(terminal, 1)], controls, RootFloor)),
            .. Set(Curvatures, controls.Select(control => Curvature(terminal, control)))]);
    }

    /// <summary>λ and ∂cost/∂u are the slopes of λ′·F + ℓ along x and u, at the values on the tape.</summary>
    private Statement BackwardStep(ISmoothScheme scheme, Expr running, Dictionary<Expr, Expr> onTape)
    {
        StepFormula formula = scheme.Formula(step.Dynamics, step.Time, [running]);
        (Expr, Expr)[] costToGo = [.. formula.Next.Zip(adjoints), (formula.Integrals[0], 1)];
        Expr hamiltonian = running + Expr.Sum(step.Dynamics.Drift().Zip(adjoints, (drift, adjoint) => adjoint * drift));
        Expr[] results =
        [
            .. Gradient.Of(costToGo, States),
            .. Gradient.Of(costToGo, controls, RootFloor),
            .. controls.Select(control => step.Time.Step * Curvature(hamiltonian, control)),
        ];
        Slot[] targets = [.. SlotsOf(adjoints), .. Slopes, .. Curvatures];
        return Statement.Assign(Set(targets, Expr.Substitute(results, onTape.GetValueOrDefault)));
    }

    private Expr[] Columns(string role, IEnumerable<Expr> of)
    {
        Expr[] symbols = [.. of.Select(symbol => Expr.Symbol($"@{role} {symbol.Name}"))];
        foreach (var (symbol, slot) in symbols.Zip(SlotsOf(symbols))) start.Bind(symbol, slot);
        return symbols;
    }

    private Assignment[] Set(IEnumerable<Slot> slots, IEnumerable<Expr> values) =>
        [.. slots.Zip(values, (slot, value) => new Assignment(slot, step.Value(value)))];
}
