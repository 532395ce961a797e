using MalariaHpc.Expressions;
using MalariaHpc.Input;
using MalariaHpc.Models;
using MalariaHpc.Programs;
using MalariaHpc.Schemes;
using MalariaHpc.Uncertainty.Designs;
using MalariaHpc.Uncertainty.Distributions;

namespace MalariaHpc.Uncertainty;

/// <summary>A parameter or an initial state that each path draws.</summary>
internal sealed record UncertainInput(string Name, IDistribution Distribution, Location At)
{
    public Expr Symbol { get; } = Expr.Input(Name);
}

/// <summary>Gives each path its uncertain inputs: the design's point of the path's index, through the inverse distribution functions.</summary>
internal sealed record InputDraws(IReadOnlyList<UncertainInput> Inputs, IDesign Design) : IPathSetup
{
    public IReadOnlyList<string> Drawn => [.. Inputs.Select(input => input.Name)];

    public void Emit(PathStart start)
    {
        var ranges = new InputRanges(start.Simulation, Inputs);
        var drawn = new Dictionary<Expr, Node>();
        var lowering = new Lowering(symbol => drawn.GetValueOrDefault(symbol) ?? start.Exact.Value(symbol));
        foreach (RangedInput ranged in ranges.InOrder)
        {
            Slot unit = new($"@unit {ranged.Input.Name}", Kind.Double), value = new($"@draw {ranged.Input.Name}", Kind.Double);
            start.Add(Statement.Assign(unit, Design.Coordinate(start, start.Path, ranged.Dimension, ranged.Input.Name)));
            start.Add(Statement.Assign(value, ranged.Draw(unit, lowering)));
            drawn[ranged.Input.Symbol] = value;
        }

        // Draws that break a range too rarely to be seen when the job was read fail their path, which is then counted and named.
        Node isValid = ranges.Dependents.Aggregate(Node.Constant(Kind.Flag, 1), (valid, requirement) => valid & Holds(requirement));
        foreach (UncertainInput input in Inputs) start.Define(input.Symbol, Node.Select(isValid, drawn[input.Symbol], Node.Number(Kind.Double, double.NaN)));

        Node Holds(Requirement r) => lowering.Flag(((r.Min <= r.Value) & (r.Value <= r.Max)).Substitute(Expr.Time, 0));
    }
}
