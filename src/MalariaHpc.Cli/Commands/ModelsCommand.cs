using System.CommandLine;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Cli.Commands;

internal static class ModelsCommand
{
    public static Command Create()
    {
        var name = new Argument<string?>("NAME") { Arity = ArgumentArity.ZeroOrOne, Description = "The model to print" };
        var command = new Command("models", "List the built-in models, or print one as a file to start from") { name };
        command.SetAction(parsed => Console.Write(parsed.GetValue(name) switch
        {
            null => string.Concat(BuiltInModels.Names.Select(BuiltInModels.Read).Select(model => $"{model.Name,-11}{model.Description}\n")),
            var known when BuiltInModels.Names.Contains(known) => BuiltInModels.Text(known),
            var unknown => throw new Location(unknown).Error($"there is no such built-in model{Spelling.Hint(unknown, BuiltInModels.Names)}"),
        }));
        return command;
    }
}
