using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Studies.Uncertainty.Designs;

namespace MalariaHpc.Studies.Uncertainty;

/// <summary>Gives each path its uncertain inputs: its point of the design, through the quantile functions.</summary>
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
            Node coordinate = Design.Coordinate(start, start.Path, ranged.Dimension, ranged.Input.Name);
            start.Add(Statement.Assign(unit, coordinate));
            start.Add(Statement.Assign(value, ranged.Draw(unit, start.Exact)));
            start.Bind(ranged.Input.Symbol, value);
            values.Add(value);
        }

        if (ranges.Dependents.Count > 0) FailIfBroken(start, ranges.Dependents, values);
    }

    /// <summary>
    /// Draws that break a range too rarely to be seen when the job was read fail their path, which is then counted and
    /// named.
    /// </summary>
    private static void FailIfBroken(PathStart start, IReadOnlyList<Requirement> requirements, List<Slot> values)
    {
        Node isValid = requirements.Select(Holds).Aggregate((a, b) => a & b);
        Node nan = Node.Number(Kind.Double, double.NaN);
        start.Add(Statement.Assign(values.Select(value => new Assignment(value, Node.Select(isValid, value, nan)))));

        Node Holds(Requirement requirement)
        {
            Expr isInRange = (requirement.Min <= requirement.Value) & (requirement.Value <= requirement.Max);
            return start.Exact.Flag(isInRange.Substitute(Expr.Time, 0));
        }
    }
}
