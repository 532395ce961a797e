namespace MalariaHpc.Cli.Summary;

internal static class AccuracySummary
{
    public static void Write(SummaryView view, TextWriter output) => _ = (view, output);
}
