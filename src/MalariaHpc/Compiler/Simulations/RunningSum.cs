using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>
/// A sum over the steps of a path. In single precision only a few terms at a time are added in that precision, and then
/// carried into a Double, so the error of the sum does not grow with its length.
/// </summary>
internal sealed class RunningSum
{
    public const int StepsPerCarry = 16;

    private readonly Slot recent;
    private readonly Slot? carried;

    public RunningSum(string name, PathStart start)
    {
        recent = start.Variable(name, Node.Number(start.Simulation.Precision, 0));
        carried = recent.Kind == Kind.Single ? start.Variable($"{name} carried", Node.Number(Kind.Double, 0)) : null;
    }

    /// <summary>In double precision.</summary>
    public Node Value => carried is null ? recent : carried + ((Node)recent).ConvertTo(Kind.Double);

    public Assignment Add(Node amount) => new(recent, recent + amount);

    public Assignment[] Carry() => carried is null ? [] : [new(carried, Value), Zero(recent)];

    public Assignment[] Reset() => carried is null ? [Zero(recent)] : [Zero(carried), Zero(recent)];

    private static Assignment Zero(Slot slot) => new(slot, Node.Number(slot.Kind, 0));
}
