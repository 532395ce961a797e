using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Control;

/// <summary>
/// Machine code for the cost of a schedule and its exact gradient. Forwards it is the scheme's own step x′ = F(x, u), which
/// adds ℓ(x, u) to the cost. Backwards it is that step differentiated: from λ = ∂(terminal cost)/∂x at the end,
/// ∂cost/∂u = ∂ℓ/∂u + λ′·∂F/∂u and λ = ∂ℓ/∂x + λ′·∂F/∂x.
/// </summary>
internal sealed class AdjointProgram
{
    /// <summary>A control at zero under a root must feel a steep pull. A state at zero stays there, and such a slope would only overflow.</summary>
    private const double RootFloor = 1e-12;

    private readonly PathStart start;
    private readonly StepBuilder step;

    /// <param name="simulation">In double precision, under a scheme with a formula, and without demographic noise.</param>
    /// <param name="lanes">How many paths run together. One runs as scalar code.</param>
    /// <param name="vectorBits">For several lanes; by default the widest.</param>
    public AdjointProgram(Simulation simulation, int lanes, int? vectorBits = null)
    {
        (Lanes, Steps, start) = (lanes, simulation.Time.Steps, new(simulation));
        foreach (IPathSetup setup in simulation.Setups) setup.Emit(start);
        step = new(start);
        Expr[] controls = [.. simulation.Policy.ScheduledControls(start.Model).Select(control => control.Symbol)];
        Controls = [.. controls.Select(control => new Slot(control.Name, Kind.Double, StorageClass.Uniform))];
        foreach (var (control, slot) in controls.Zip(Controls)) start.Bind(control, slot);

        Expr running = step.Dynamics.Expand(start.Model.RunningCost ?? 0), terminal = step.Dynamics.Expand(start.Model.TerminalCost ?? 0);
        RunningSum cost = step.IntegralOf(running), size = step.IntegralOf(Expr.Abs(running));
        simulation.Scheme.Advance(step);

        IReadOnlyList<Expr> states = step.Dynamics.States;
        Expr[] normals = [.. step.Dynamics.ParameterNoise.Select(noise => Normals.OfParameter(noise.Parameter))], taped = [.. states, .. normals];
        Expr[] tape = Columns("tape", taped), adjoints = Columns("adjoint", states);
        (Inputs, Tape, Slopes) = ([.. simulation.Inputs.Select(input => Slot.Column(input.Name))], SlotsOf(tape), SlotsOf(Columns("slope", controls)));
        Curvatures = SlotsOf(Columns("curvature", controls));
        List<Statement> forward = [Statement.Assign(Set(Tape, states)), .. step.Statements];
        if (normals.Length > 0) forward.Add(Statement.Assign(Set(Tape.Skip(states.Count), normals)));

        // A failed path fails the cost even if the cost does not look at the state that failed.
        Node poison = step.States.Aggregate(Node.Number(Kind.Double, 0), (sum, state) => Node.Fma(state, 0, sum));
        var turn = Statement.Assign([
            new(Cost, cost.Value + step.Value(terminal) + poison),
            new(Size, size.Value + Node.Abs(step.Value(terminal))),
            .. Set(SlotsOf(adjoints), Gradient.Of([(terminal, 1)], states)),
            .. Set(Slopes, Gradient.Of([(terminal, 1)], controls, RootFloor)),
            .. Set(Curvatures, controls.Select(control => Curvature(terminal, control)))]);

        StepFormula formula = ((ISmoothScheme)simulation.Scheme).Formula(step.Dynamics, step.Time, [running]);
        (Expr, Expr)[] costToGo = [.. formula.Next.Zip(adjoints), (formula.Integrals[0], 1)];
        Expr hamiltonian = running + Expr.Sum(step.Dynamics.Drift().Zip(adjoints, (drift, adjoint) => adjoint * drift));
        Expr[] results =
        [
            .. Gradient.Of(costToGo, states),
            .. Gradient.Of(costToGo, controls, RootFloor),
            .. controls.Select(control => step.Time.Step * Curvature(hamiltonian, control)),
        ];
        Expr[] overTape = Expr.Substitute(results, taped.Zip(tape).ToDictionary().GetValueOrDefault);
        var backward = Statement.Assign(Set([.. SlotsOf(adjoints), .. Slopes, .. Curvatures], overTape));
        Code = new([start.Statements, forward, [turn], [backward]], [.. Tape, StepProgram.Path, .. Inputs, .. Controls], lanes == 1 ? 32 : vectorBits);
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

    /// <summary>The leading columns: the states before a step, and its normals. Forward writes them, and Backward needs them back.</summary>
    public IReadOnlyList<Slot> Tape { get; }

    /// <summary>For each control, ∂cost/∂u at the step just undone; after Turn, that of the terminal cost.</summary>
    public IReadOnlyList<Slot> Slopes { get; }

    /// <summary>Like <see cref="Slopes"/>, for <see cref="Iterate.Curvature"/>.</summary>
    public IReadOnlyList<Slot> Curvatures { get; }

    /// <summary>∂²cost/∂u² where that is positive and finite, else 0. It only guides the search, so it need not be the step's exact one.</summary>
    private static Expr Curvature(Expr cost, Expr control)
    {
        Expr second = Derivative.Of(Derivative.Of(cost, control), control).Substitute(control, Expr.If(Expr.Equal(control, 0), RootFloor, control));
        return Expr.If((second > 0) & (second < double.PositiveInfinity), second, 0);
    }

    private static Slot[] SlotsOf(IEnumerable<Expr> columns) => [.. columns.Select(column => Slot.Column(column.Name))];

    private Expr[] Columns(string role, IEnumerable<Expr> of)
    {
        Expr[] symbols = [.. of.Select(symbol => Expr.Symbol($"@{role} {symbol.Name}"))];
        foreach (var (symbol, slot) in symbols.Zip(SlotsOf(symbols))) start.Bind(symbol, slot);
        return symbols;
    }

    private Assignment[] Set(IEnumerable<Slot> slots, IEnumerable<Expr> values) => [.. slots.Zip(values, (slot, value) => new Assignment(slot, step.Value(value)))];
}
