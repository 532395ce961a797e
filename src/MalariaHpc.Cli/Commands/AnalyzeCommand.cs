using System.CommandLine;
using MalariaHpc.Input;

namespace MalariaHpc.Cli.Commands;

internal static class AnalyzeCommand
{
    public static Command Create()
    {
        var command = new Command("analyze") { Hidden = true, TreatUnmatchedTokensAsErrors = false };
        command.SetAction(int (_) => throw new Location("analyze").Error("this command is not available in this version"));
        return command;
    }
}
