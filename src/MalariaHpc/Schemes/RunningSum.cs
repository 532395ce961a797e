using MalariaHpc.Programs;

namespace MalariaHpc.Schemes;

/// <summary>A sum over the steps of a path. In single precision it carries its rounding error along (Kahan), so that long sums stay right.</summary>
internal sealed class RunningSum
{
    private readonly Slot sum;
    private readonly Slot? excess;

    public RunningSum(string name, PathStart start)
    {
        Node zero = Node.Number(start.Simulation.Precision, 0);
        sum = start.Variable(name, zero);
        excess = zero.Kind == Kind.Single ? start.Variable($"{name} excess", zero) : null;
    }

    /// <summary>In double precision.</summary>
    public Node Value => excess is null ? sum : ((Node)sum).ConvertTo(Kind.Double) - ((Node)excess).ConvertTo(Kind.Double);

    public Assignment[] Add(Node amount)
    {
        if (excess is null) return [new(sum, sum + amount)];
        Node corrected = amount - excess, next = sum + corrected;
        return [new(sum, next), new(excess, next - sum - corrected)];
    }

    public IEnumerable<Assignment> Reset() => new[] { sum, excess }.OfType<Slot>().Select(slot => new Assignment(slot, Node.Number(slot.Kind, 0)));
}
