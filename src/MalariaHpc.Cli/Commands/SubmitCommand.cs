using System.CommandLine;
using MalariaHpc.Input;

namespace MalariaHpc.Cli.Commands;

internal static class SubmitCommand
{
    public static Command Create()
    {
        var command = new Command("submit") { Hidden = true, TreatUnmatchedTokensAsErrors = false };
        command.SetAction(int (_) => throw new Location("submit").Error("this command is not available in this version"));
        return command;
    }
}
