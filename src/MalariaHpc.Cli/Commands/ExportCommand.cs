using System.CommandLine;
using MalariaHpc.Input;

namespace MalariaHpc.Cli.Commands;

internal static class ExportCommand
{
    public static Command Create()
    {
        var command = new Command("export") { Hidden = true, TreatUnmatchedTokensAsErrors = false };
        command.SetAction(int (_) => throw new Location("export").Error("this command is not available in this version"));
        return command;
    }
}
