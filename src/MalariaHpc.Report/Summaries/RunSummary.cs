using MalariaHpc.Language.Text;
using MalariaHpc.Report.Views;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Report.Summaries;

/// <summary>What a finished run prints, read from its result files alone.</summary>
internal static class RunSummary
{
    private const long LeastPathStepsForRate = 10_000_000;

    public static string Size(RunRecord record) =>
        $"{record.Scenarios.Counted("scenario")} x {record.Paths.Counted("path")} x {record.Steps.Counted("step")}";

    public static void Write(ResultFolder folder, TextWriter output)
    {
        WriteHead(folder.Record, output);
        var run = new SummarisedRun(folder);
        foreach (IView view in ViewAttribute.Declared.OrderBy(view => view.PlaceInSummary))
            view.WriteSummary(run, output);
        WriteFoot(run, output);
    }

    private static void WriteHead(RunRecord record, TextWriter output)
    {
        string method = $"{record.Scheme}, {record.Precision} precision";
        output.WriteLine(Printable.Lines($"{record.Name}: {Size(record)}, {method}"));

        string duration = Timings.Duration(TimeSpan.FromSeconds(record.Seconds));
        bool hasRate = record.PathSteps >= LeastPathStepsForRate && record.Seconds > 0;
        string rate = hasRate ? $", {Timings.Rate((double)record.PathSteps / record.Seconds)}" : "";
        output.WriteLine($"{duration} on {record.Device}, {record.Threads.Counted("thread")}{rate}");
    }

    private static void WriteFoot(SummarisedRun run, TextWriter output)
    {
        ResultFolder folder = run.Folder;
        output.WriteLine();
        if (run.Scenarios < run.Record.Scenarios)
            output.WriteLine($"Shown: the first {run.Scenarios} of {run.Record.Scenarios.Counted("scenario")}.");
        int warnings = run.Record.Warnings.Count;
        if (warnings > 0)
            output.WriteLine($"{warnings.Counted("warning")}, on standard error and in {ResultFolder.RecordName}.");

        output.WriteLine(Printable.Lines($"Results: {folder.Path}"));
        string report = folder.PathOf(ResultFolder.ReportName);
        if (File.Exists(report) && !folder.IsForeign(ResultFolder.ReportName))
            output.WriteLine(Printable.Lines($"Report:  {report}"));
    }
}
