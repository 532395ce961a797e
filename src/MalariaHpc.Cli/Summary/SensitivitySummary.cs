namespace MalariaHpc.Cli.Summary;

internal static class SensitivitySummary
{
    public static void Write(SummaryView view, TextWriter output) => _ = (view, output);
}
