namespace MalariaHpc.Cli.Summary;

internal static class FitSummary
{
    public static void Write(SummaryView view, TextWriter output) => _ = (view, output);
}
