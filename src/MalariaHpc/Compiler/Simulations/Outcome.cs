using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Simulations;

internal enum MeasureKind { Final, Total, Peak, First, Count, At }

/// <summary>One number taken from a path, such as <c>peak(I_h)</c>. Its expressions still use the model's names.</summary>
/// <param name="Kind">How it is taken.</param>
/// <param name="Of">What is measured.</param>
/// <param name="Window">The part of the path, or null for all of it. That of <c>at</c> has no length.</param>
internal sealed record Measure(MeasureKind Kind, Expr Of, Window? Window = null)
{
    public Expr Symbol { get; } = Expr.Symbol($"@{Kind} {NameOf(Of)}{(Window is null ? "" : $" {NameOf(Window.From)} {NameOf(Window.To)}")}");

    /// <summary>Whether it adds up over the steps, where the others look at single times.</summary>
    public bool IsSum => Kind is MeasureKind.Total or MeasureKind.Count;

    private static string NameOf(Expr expr) => $"{expr.Fingerprint.High:x}{expr.Fingerprint.Low:x}";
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
