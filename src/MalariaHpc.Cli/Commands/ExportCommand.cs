using System.CommandLine;
using MalariaHpc.Cli.Terminal;
using MalariaHpc.Report.Export;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Cli.Commands;

internal static class ExportCommand
{
    public static Command Create()
    {
        var command = new Command("export", "Write a finished run's tables as CSV, into DIR/csv") { JobOptions.Folder };
        command.SetAction(parsed =>
        {
            using var signals = new StopSignals();
            var folder = ResultFolder.OpenFinished(JobOptions.FolderOf(parsed));
            CsvExport.Write(folder, line => Console.WriteLine(Printable.Lines(line)), signals.Token);
            Leftovers.RemoveFromFinished(folder);
        });
        return command;
    }
}
