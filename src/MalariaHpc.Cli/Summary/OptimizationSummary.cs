namespace MalariaHpc.Cli.Summary;

internal static class OptimizationSummary
{
    public static void Write(SummaryView view, TextWriter output) => _ = (view, output);
}
