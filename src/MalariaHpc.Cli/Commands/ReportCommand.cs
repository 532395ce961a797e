using System.CommandLine;
using MalariaHpc.Report;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Cli.Commands;

internal static class ReportCommand
{
    public static Command Create()
    {
        const string Description = "Write a finished run's report.html and figures again, from its result files";
        var command = new Command("report", Description) { JobOptions.Folder };
        command.SetAction(parsed =>
        {
            var folder = ResultFolder.OpenFinished(JobOptions.FolderOf(parsed));
            string path = folder.PathOf(ResultFolder.ReportName);
            if (folder.IsForeign(ResultFolder.ReportName)) throw OwnFiles.Refusal(path);
            ReportWriter.Write(folder);
            Leftovers.RemoveFromFinished(folder);
            Console.WriteLine(Printable.Lines($"Report: {path}"));
        });
        return command;
    }
}
