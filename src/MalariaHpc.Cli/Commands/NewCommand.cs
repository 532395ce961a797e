using System.CommandLine;
using MalariaHpc.Cli.Starter;
using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Cli.Commands;

internal static class NewCommand
{
    public static Command Create()
    {
        var name = new Argument<string>("NAME") { Description = "The job's name; the file is NAME.toml" };
        var command = new Command("new", "Write a commented job to start from") { name };
        command.SetAction(parsed =>
        {
            string path = StarterJob.Write(parsed.GetRequiredValue(name));
            string run = $"malariahpc run {Printable.ShellWord(path)}";
            Console.WriteLine(Printable.Lines($"Wrote {path}. Edit it, or run it as it is:\n  {run}"));
        });
        return command;
    }
}
