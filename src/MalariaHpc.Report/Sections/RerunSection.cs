using MalariaHpc.Report.Summaries;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Report.Sections;

/// <summary>How the run was made, and how to make it again.</summary>
internal static class RerunSection
{
    private const int MostCharacters = 20_000;

    public static void Write(RunView run, Page page)
    {
        RunRecord record = run.Record;
        page.Begin("rerun", "Run it again");
        page.Say($"Made by malariahpc {record.Versions.Malariahpc} in {Timings.Duration(TimeSpan.FromSeconds(record.Seconds))} "
            + $"on {record.Device}, {record.Threads.Counted("thread")}: "
            + $"{record.Scheme} in {record.Precision} precision, {record.Steps.Counted("step")} a path, seed {record.Seed}.");

        // Relative to the folder, so that a report that is passed on tells nothing of its author's machine.
        string job = Path.GetRelativePath(run.Folder.Path, run.Folder.JobPath).Replace('\\', '/');
        page.Say(Html.Of($"A run keeps a copy of its job, model and data. In its folder, this gives the same numbers on any machine:"));
        page.Add(Html.Of($"<pre>malariahpc run {job} --out again</pre>\n"));
        page.Add(Html.Of($"<details><summary>The job</summary><pre>{Wording.Clipped(record.Job, MostCharacters)}</pre></details>\n"));
        page.Add(Html.Of($"<details><summary>The model file</summary><pre>{Wording.Clipped(record.Model, MostCharacters)}</pre></details>\n"));
        if (Math.Max(record.Job.Length, record.Model.Length) > MostCharacters) page.Omit($"The end of the job's or the model's text: see {ResultFolder.RecordName}.");
    }
}
