using System.CommandLine;
using MalariaHpc.Input;

namespace MalariaHpc.Cli.Commands;

internal static class NewCommand
{
    public static Command Create()
    {
        var command = new Command("new") { Hidden = true, TreatUnmatchedTokensAsErrors = false };
        command.SetAction(int (_) => throw new Location("new").Error("this command is not available in this version"));
        return command;
    }
}
