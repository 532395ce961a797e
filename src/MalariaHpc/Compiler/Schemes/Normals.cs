using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Schemes;

/// <summary>
/// The standard normals of a step. Each parameter has a stream of its own, and demographic noise has one,
/// so adding a source of noise to a job leaves the draws of the others as they were.
/// </summary>
internal static class Normals
{
    public static Expr OfParameter(string name) => Expr.Symbol($"@normal {name}");

    public static Expr OfFlow(int flow) => Expr.Symbol($"@normal #{flow}");

    /// <summary>Adds the statements that draw them, and binds their symbols.</summary>
    public static void Draw(StepBuilder step)
    {
        foreach (ParameterNoise noise in step.Dynamics.ParameterNoise) DrawForParameter(step, noise.Parameter);
        if (step.Dynamics.HasDemographicNoise) DrawForFlows(step);
    }

    /// <summary>Box–Muller gives two at a time: one for an even step, and one kept for the next.</summary>
    private static void DrawForParameter(StepBuilder step, string name)
    {
        RandomStream stream = step.Start.Stream(name);
        var (first, second) = Pair(stream, step.Precision);
        if (step.Start.Simulation.SumsTwoDraws)
        {
            Slot normal = Bind(step, OfParameter(name));
            step.Add(Statement.Assign([new(normal, Joined(first, second)), .. stream.Advance()]));
            return;
        }

        var even = new Slot($"@even normal {name}", step.Precision);
        var odd = new Slot($"@odd normal {name}", step.Precision);
        step.Add(Statement.Every(2, [new(even, first), new(odd, second), .. stream.Advance()]));
        step.Start.Bind(OfParameter(name), Node.Select(Statement.IsStepMultipleOf(2), even, odd));
    }

    private static void DrawForFlows(StepBuilder step)
    {
        RandomStream stream = step.Start.Stream("demographic");
        Slot[] normals = [.. step.Dynamics.Rates.Select((_, flow) => Bind(step, OfFlow(flow)))];
        DrawAll((_, draw) => draw);
        if (step.Start.Simulation.SumsTwoDraws) DrawAll(Joined);

        void DrawAll(Func<Node, Node, Node> combine)
        {
            foreach (Slot[] slots in normals.Chunk(2))
            {
                var (first, second) = Pair(stream, step.Precision);
                var drawn = slots.Zip([first, second], (slot, draw) => new Assignment(slot, combine(slot, draw)));
                step.Add(Statement.Assign([.. drawn, .. stream.Advance()]));
            }
        }
    }

    private static (Node, Node) Pair(RandomStream stream, Kind precision)
    {
        var (first, second) = BoxMuller.Normals(stream);
        return (first.ConvertTo(precision), second.ConvertTo(precision));
    }

    /// <summary>The normal of a whole step, from those of its two halves.</summary>
    private static Node Joined(Node first, Node second) => (first + second) * Math.Sqrt(0.5);

    private static Slot Bind(StepBuilder step, Expr symbol)
    {
        var slot = new Slot(symbol.Name, step.Precision);
        step.Start.Bind(symbol, slot);
        return slot;
    }
}
