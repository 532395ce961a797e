using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Compiler.Simulations;

internal enum MeasureKind { Final, Total, Peak, First, Count, At }

/// <summary>One number taken from a path, such as <c>peak(I_h)</c>. Its expressions use the model's names.</summary>
/// <param name="Kind">How it is taken.</param>
/// <param name="Of">What is measured.</param>
/// <param name="Window">The part of the path, or null for all of it. That of <c>at</c> has no length.</param>
internal sealed record Measure(MeasureKind Kind, Expr Of, Window? Window = null)
{
    public Expr Symbol { get; } = Expr.Symbol($"@{Kind} {NameOf(Of)}{SuffixOf(Window)}");

    /// <summary>Whether it adds up over the steps, where the others look at single times.</summary>
    public bool IsSum => Kind is MeasureKind.Total or MeasureKind.Count;

    private static string NameOf(Expr expr) => $"{expr.Fingerprint.High:x}{expr.Fingerprint.Low:x}";

    private static string SuffixOf(Window? span) => span is null ? "" : $" {NameOf(span.From)} {NameOf(span.To)}";
}
