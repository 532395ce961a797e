using MalariaHpc.Expressions;
using MalariaHpc.Models;

namespace MalariaHpc.Schemes;

internal enum MeasureKind { Final, Total, Peak, First }

/// <summary>One number taken from a whole path, such as <c>peak(I_h)</c>. <paramref name="Of"/> still uses the model's names.</summary>
internal sealed record Measure(MeasureKind Kind, Expr Of)
{
    public Expr Symbol { get; } = Expr.Symbol($"@{Kind} {Of.Fingerprint.High:x}{Of.Fingerprint.Low:x}");
}

/// <summary>A result of each path: an expression over parameters, inputs and the symbols of its measures.</summary>
internal sealed record Outcome(string Name, Expr Value, IReadOnlyList<Measure> Measures)
{
    public const string CostName = "cost";

    public static Outcome Cost(Model model)
    {
        // The total of a flow's name is what it moved, but a cost is always an integral.
        Expr running = model.RunningCost?.Substitute(symbol => model.Flows.FirstOrDefault(flow => flow.Symbol.Equals(symbol))?.Rate) ?? 0;
        Measure[] parts = [.. new Measure[] { new(MeasureKind.Total, running), new(MeasureKind.Final, model.TerminalCost ?? 0) }.Where(part => !part.Of.Is(0))];
        return new(CostName, Expr.Sum(parts.Select(part => part.Symbol)), parts);
    }
}
