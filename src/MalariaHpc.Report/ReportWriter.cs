using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Views;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Report;

/// <summary>Writes report.html and its figures from a run's result files alone.</summary>
internal static class ReportWriter
{
    private const string Signature = "<meta name=\"generator\" content=\"malariahpc\">";
    private const int MostWarnings = 100;
    private const string ContentPolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

    /// <summary>A stop is heeded at each view and each row group read, and leaves the folder as it was.</summary>
    public static void Write(ResultFolder folder, CancellationToken cancellation = default) =>
        FolderWriter.Beside(folder, writer => Write(folder, writer, cancellation));

    /// <inheritdoc cref="Write(ResultFolder, CancellationToken)"/>
    public static void Write(ResultFolder folder, FolderWriter writer, CancellationToken cancellation)
    {
        var run = new ReportedRun(folder, cancellation);
        var files = new FigureFiles(folder);
        var page = new Page(files);
        if (run.IsRandom && !run.HasSpread)
            page.Answer("Each scenario ran one random path, so its outcomes and any lead of one policy may be chance.");
        foreach (IView view in ViewAttribute.Declared.OrderBy(view => view.PlaceOnPage))
        {
            view.WriteSection(run, page);
            cancellation.ThrowIfCancellationRequested();
        }

        if (!files.HasPlace) page.Omit($"The SVG files, because '{FigureFiles.FolderName}' in this folder is a file.");
        Html document = Document(run, page);
        writer.Put([.. files.Pictures, new(ResultFolder.ReportName, document.Markup)]);
    }

    private static Html Document(ReportedRun run, Page page)
    {
        RunRecord record = run.Record;
        Html warnings = Warnings(record, page);
        page.ListOmissions();
        return Html.Of($"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            {Html.Trusted(Signature)}
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="{ContentPolicy}">
            <link rel="icon" href="data:,">
            <title>{record.Name} · MalariaHpc</title>
            <style>
            {StyleSheet()}</style>
            </head>
            <body>
            <header>
            <h1>{record.Name}</h1>
            <p>{Subtitle(run)}</p>
            </header>
            <main>
            {Failure(record)}
            <section class="answer"><h2>In short</h2>
            {page.Answers}</section>
            {warnings}
            <nav>{page.Contents}</nav>
            {page.Body}</main>
            </body>
            </html>

            """);
    }

    private static Html StyleSheet()
    {
        Stream stream = typeof(ReportWriter).Assembly.GetManifestResourceStream("report.css")
            ?? throw new InvalidOperationException("The style sheet is not embedded.");
        using var reader = new StreamReader(stream);
        return Html.Trusted(reader.ReadToEnd());
    }

    private static Html Subtitle(ReportedRun run)
    {
        string paths = run.HasSpread ? $" of {run.Record.Paths.Counted("path")}" : "";
        string size = $"{run.Record.Scenarios.Counted("scenario")}{paths} over {run.Duration(run.End)}";
        string model = Wording.Written(run.Model["name"] ?? run.Job["model"]);
        string description = Wording.Written(run.Model["description"]);
        string about = description.Length > 0 ? $": {Wording.Clipped(description.TrimEnd('.'), 600)}" : "";
        return Html.Of($"{size}. Model {Wording.Name(model)}{about}.");
    }

    private static Html Failure(RunRecord record)
    {
        const string Advice = "Read the first warning before you rely on any number here.";
        if (record.Status != RunRecord.Failed) return Html.Empty;
        return Html.Of($"<p class=\"failed\"><b>This run failed.</b> {Advice}</p>");
    }

    private static Html Warnings(RunRecord record, Page page)
    {
        if (record.Warnings.Count == 0) return Html.Empty;
        List<string> shown = page.First(record.Warnings, MostWarnings, "warnings", ResultFolder.RecordName);
        Html items = Page.Items(shown.Select(warning => (Html)Wording.Clipped(warning, 2000)));
        string heading = record.Warnings.Count.Counted("warning");
        return Html.Of($"<section class=\"warnings\"><h2>{heading}</h2>\n{items}</section>");
    }
}
