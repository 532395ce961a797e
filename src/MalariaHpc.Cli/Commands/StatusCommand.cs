using System.CommandLine;
using MalariaHpc.Input;

namespace MalariaHpc.Cli.Commands;

internal static class StatusCommand
{
    public static Command Create()
    {
        var command = new Command("status") { Hidden = true, TreatUnmatchedTokensAsErrors = false };
        command.SetAction(int (_) => throw new Location("status").Error("this command is not available in this version"));
        return command;
    }
}
