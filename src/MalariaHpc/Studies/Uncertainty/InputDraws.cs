using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Uncertainty.Designs;
using MalariaHpc.Studies.Uncertainty.Distributions;

namespace MalariaHpc.Studies.Uncertainty;

/// <summary>A parameter or an initial state that each path draws.</summary>
internal sealed record UncertainInput(string Name, IDistribution Distribution, Location At)
{
    public Expr Symbol { get; } = Expr.Input(Name);
}

/// <summary>Gives each path its uncertain inputs: the design's point of the path's index, through the inverse distribution functions.</summary>
internal sealed record InputDraws(IReadOnlyList<UncertainInput> Inputs, IDesign Design) : IPathSetup
{
    public IReadOnlyList<string> Drawn => [.. Inputs.Select(input => input.Name)];

    public bool KnowsQuantiles => true;

    public double Quantile(string name, double probability)
    {
        Node below = Node.Number(Kind.Double, probability);
        Node value = Inputs.First(input => input.Name == name).Distribution.Quantile(new(below, 1 - below));
        return BitConverter.UInt64BitsToDouble(value.Bits);
    }

    public void Emit(PathStart start)
    {
        var ranges = new InputRanges(start.Simulation, Inputs);
        var values = new List<Slot>();

        // Slots are few and reused, since each takes room in the cache for as long as the path runs.
        var unit = new Slot("@coordinate of the design", Kind.Double);
        foreach (RangedInput ranged in ranges.InOrder)
        {
            var value = new Slot(ranged.Input.Symbol.Name, Kind.Double);
            start.Add(Statement.Assign(unit, Design.Coordinate(start, start.Path, ranged.Dimension, ranged.Input.Name)));
            start.Add(Statement.Assign(value, ranged.Draw(unit, start.Exact)));
            start.Bind(ranged.Input.Symbol, value);
            values.Add(value);
        }

        // Draws that break a range too rarely to be seen when the job was read fail their path, which is then counted and named.
        if (ranges.Dependents.Count == 0) return;
        Node isValid = ranges.Dependents.Select(Holds).Aggregate((a, b) => a & b);
        start.Add(Statement.Assign(values.Select(value => new Assignment(value, Node.Select(isValid, value, Node.Number(Kind.Double, double.NaN))))));

        Node Holds(Requirement r) => start.Exact.Flag(((r.Min <= r.Value) & (r.Value <= r.Max)).Substitute(Expr.Time, 0));
    }
}
