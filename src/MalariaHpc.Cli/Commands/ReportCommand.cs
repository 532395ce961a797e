using System.CommandLine;
using MalariaHpc.Input;

namespace MalariaHpc.Cli.Commands;

internal static class ReportCommand
{
    public static Command Create()
    {
        var command = new Command("report") { Hidden = true, TreatUnmatchedTokensAsErrors = false };
        command.SetAction(int (_) => throw new Location("report").Error("this command is not available in this version"));
        return command;
    }
}
