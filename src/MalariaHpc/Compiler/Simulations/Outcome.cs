using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>A result of each path: an expression over parameters, inputs and the symbols of its measures.</summary>
internal sealed record Outcome(string Name, Expr Value, IReadOnlyList<Measure> Measures)
{
    public const string CostName = "cost";

    public static Outcome Cost(Model model)
    {
        // The total of a flow's name is what it moved, but a cost is always an integral.
        Expr running = model.RunningCost?.Substitute(RateOfFlow) ?? 0;
        Expr terminal = model.TerminalCost ?? 0;

        List<Measure> parts = [];
        if (!running.Is(0)) parts.Add(new(MeasureKind.Total, running));
        if (!terminal.Is(0)) parts.Add(new(MeasureKind.Final, terminal));
        return new(CostName, Expr.Sum(parts.Select(part => part.Symbol)), parts);

        Expr? RateOfFlow(Expr symbol) => model.Flows.FirstOrDefault(flow => flow.Symbol.Equals(symbol))?.Rate;
    }
}
