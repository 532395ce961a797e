using MalariaHpc.Results;

namespace MalariaHpc.Cli.Report;

internal static class ReportWriter
{
    public static void Write(ResultFolder folder) => ArgumentNullException.ThrowIfNull(folder);
}
