using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Sections;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Report;

/// <summary>Writes report.html and its figures from a run's result files alone.</summary>
internal static class ReportWriter
{
    private const string Signature = "<meta name=\"generator\" content=\"malariahpc\">";
    private const int MostWarnings = 100;

    private static readonly Action<RunView, Page>[] Sections =
    [
        FitSection.Write, OutcomeSection.Write, SweepSection.Write, SeriesSection.Write, ScheduleSection.Write, DifferenceSection.Write,
        SensitivitySection.Write, AccuracySection.Write, ModelSection.Write, RerunSection.Write,
    ];

    /// <summary>A stop is heeded at each section and each row group that is read, and leaves the folder as it was.</summary>
    public static void Write(ResultFolder folder, CancellationToken cancellation = default) =>
        FolderWriter.Beside(folder, writer => Write(folder, writer, cancellation));

    /// <inheritdoc cref="Write(ResultFolder, CancellationToken)"/>
    public static void Write(ResultFolder folder, FolderWriter writer, CancellationToken cancellation)
    {
        var (run, files) = (new RunView(folder, cancellation), new FigureFiles(folder));
        var page = new Page(files);
        if (run.IsRandom && !run.HasSpread) page.Answer(Html.Of($"Each scenario ran one random path, so its outcomes and any lead of one policy may be chance."));
        foreach (var section in Sections)
        {
            section(run, page);
            cancellation.ThrowIfCancellationRequested();
        }

        if (!files.HasPlace) page.Omit($"The SVG files, because '{FigureFiles.FolderName}' in this folder is a file.");
        Html document = Document(run, page);
        writer.Put([.. files.Pictures, new(ResultFolder.ReportName, document.Markup)]);
    }

    private static Html Document(RunView run, Page page)
    {
        RunRecord record = run.Record;
        Html warnings = Warnings(record, page);
        page.ListOmissions();
        string model = RunView.Written(run.Model["name"] ?? run.Job["model"]), description = RunView.Written(run.Model["description"]);
        string size = $"{record.Scenarios.Counted("scenario")}{(run.HasSpread ? $" of {record.Paths.Counted("path")}" : "")} over {run.Duration(run.End)}";
        using var style = new StreamReader(typeof(ReportWriter).Assembly.GetManifestResourceStream("report.css")
            ?? throw new InvalidOperationException("The style sheet is not embedded."));
        return Html.Of($"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            {Html.Trusted(Signature)}
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
            <link rel="icon" href="data:,">
            <title>{record.Name} · MalariaHpc</title>
            <style>
            {Html.Trusted(style.ReadToEnd())}</style>
            </head>
            <body>
            <header>
            <h1>{record.Name}</h1>
            <p>{size}. Model {Wording.Name(model)}{(description.Length > 0 ? $": {Wording.Clipped(description.TrimEnd('.'), 600)}" : "")}.</p>
            </header>
            <main>
            {(record.Status == RunRecord.Failed ? Html.Of($"<p class=\"failed\"><b>This run failed.</b> Read the first warning before you rely on any number here.</p>") : Html.Empty)}
            <section class="answer"><h2>In short</h2>
            {page.Answers}</section>
            {warnings}
            <nav>{page.Contents}</nav>
            {page.Body}</main>
            </body>
            </html>

            """);
    }

    private static Html Warnings(RunRecord record, Page page)
    {
        if (record.Warnings.Count == 0) return Html.Empty;
        IEnumerable<Html> shown = page.First(record.Warnings, MostWarnings, "warnings", ResultFolder.RecordName)
            .Select(warning => (Html)Wording.Clipped(warning, 2000));
        return Html.Of($"<section class=\"warnings\"><h2>{record.Warnings.Count.Counted("warning")}</h2>\n{Page.Items(shown)}</section>");
    }
}
