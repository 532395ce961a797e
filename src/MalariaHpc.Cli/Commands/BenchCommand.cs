using System.CommandLine;
using MalariaHpc.Cli.Bench;
using MalariaHpc.Language.Text;
using static MalariaHpc.Cli.Commands.JobOptions;

namespace MalariaHpc.Cli.Commands;

internal static class BenchCommand
{
    private const double SecondsInDay = 86_400;

    private static readonly Option<double> Seconds = new("--seconds")
    {
        HelpName = "S",
        Description = "About how long to measure in all",
        DefaultValueFactory = _ => 50,
    };

    public static Command Create()
    {
        const string Description = "Measure this machine: back ends, precisions and thread counts";
        var command = new Command("bench", Description) { Seconds, Threads, Json };
        command.SetAction(Measure);
        return command;
    }

    private static int Measure(ParseResult parsed)
    {
        double seconds = parsed.GetValue(Seconds);
        if (seconds is not (> 0 and <= SecondsInDay))
            throw new Location("--seconds").Error("expected a number above zero, and at most a day");

        var rates = MachineRates.Measure(ThreadsOf(parsed), seconds);
        if (parsed.GetValue(Json)) rates.WriteJson();
        else rates.WriteTable();
        return ExitCode.Done;
    }
}
