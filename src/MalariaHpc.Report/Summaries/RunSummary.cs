using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Report.Summaries;

/// <summary>What a finished run prints, read from its result files alone.</summary>
internal static class RunSummary
{
    private static readonly Action<SummaryView, TextWriter>[] Sections =
    [
        FitSummary.Write, OptimizationSummary.Write, EnsembleSummary.Write, ComparisonSummary.Write, SensitivitySummary.Write, AccuracySummary.Write,
    ];

    public static string Size(RunRecord record) => $"{record.Scenarios.Counted("scenario")} x {record.Paths.Counted("path")} x {record.Steps.Counted("step")}";

    public static void Write(ResultFolder folder, TextWriter output)
    {
        RunRecord record = folder.Record;
        output.WriteLine(Printable.Lines($"{record.Name}: {Size(record)}, {record.Scheme}, {record.Precision} precision"));
        string rate = record.PathSteps >= 10_000_000 && record.Seconds > 0 ? $", {Timings.Rate((double)record.PathSteps / record.Seconds)}" : "";
        output.WriteLine($"{Timings.Duration(TimeSpan.FromSeconds(record.Seconds))} on {record.Device}, {record.Threads.Counted("thread")}{rate}");

        var view = new SummaryView(folder);
        foreach (var section in Sections) section(view, output);
        output.WriteLine();
        if (view.Scenarios < record.Scenarios) output.WriteLine($"Shown: the first {view.Scenarios} of {record.Scenarios.Counted("scenario")}.");
        if (record.Warnings.Count > 0) output.WriteLine($"{record.Warnings.Count.Counted("warning")}, on standard error and in {ResultFolder.RecordName}.");
        output.WriteLine(Printable.Lines($"Results: {folder.Path}"));
        string report = folder.PathOf(ResultFolder.ReportName);
        if (File.Exists(report) && !folder.IsForeign(ResultFolder.ReportName)) output.WriteLine(Printable.Lines($"Report:  {report}"));
    }
}
