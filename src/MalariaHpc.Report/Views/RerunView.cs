using MalariaHpc.Language.Text;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Report.Views;
using MalariaHpc.Storage.Folders;

[assembly: View<RerunView>]

namespace MalariaHpc.Report.Views;

/// <summary>How the run was made, and how to make it again.</summary>
internal sealed class RerunView : IView
{
    private const int MostCharacters = 20_000;

    public int PlaceOnPage => 100;

    public void WriteSection(ReportedRun run, Page page)
    {
        RunRecord record = run.Record;
        page.Begin("rerun", "Run it again");
        string duration = Timings.Duration(TimeSpan.FromSeconds(record.Seconds));
        string machine = $"{record.Device}, {record.Threads.Counted("thread")}";
        string method = $"{record.Scheme} in {record.Precision} precision, {record.Steps.Counted("step")} a path";
        string maker = $"malariahpc {record.Versions.Malariahpc}";
        page.Say($"Made by {maker} in {duration} on {machine}: {method}, seed {record.Seed}.");

        // Relative to the folder, so that a report that is passed on tells nothing of its author's machine.
        string job = Path.GetRelativePath(run.Folder.Path, run.Folder.JobPath).Replace('\\', '/');
        page.Say("A run keeps a copy of its job, model and data. "
            + "In its folder, this gives the same numbers on any machine:");
        page.Add(Html.Of($"<pre>malariahpc run {job} --out again</pre>\n"));
        page.Add(Folded("The job", record.Job));
        page.Add(Folded("The model file", record.Model));
        if (Math.Max(record.Job.Length, record.Model.Length) > MostCharacters)
            page.Omit($"The end of the job's or the model's text: see {ResultFolder.RecordName}.");
    }

    private static Html Folded(string title, string text) =>
        Html.Of($"<details><summary>{title}</summary><pre>{Wording.Clipped(text, MostCharacters)}</pre></details>\n");
}
