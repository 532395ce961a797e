using System.CommandLine;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Cli.Commands;

internal static class ModelsCommand
{
    public static Command Create()
    {
        var name = new Argument<string?>("NAME")
        {
            Arity = ArgumentArity.ZeroOrOne,
            Description = "The model to print",
        };
        const string Description = "List the built-in models, or print one as a file to start from";
        var command = new Command("models", Description) { name };
        command.SetAction(parsed => Console.Write(parsed.GetValue(name) is { } model ? TextOf(model) : List()));
        return command;
    }

    private static string List()
    {
        IEnumerable<Model> models = BuiltInModels.Names.Select(BuiltInModels.Read);
        return string.Concat(models.Select(model => $"{model.Name,-11}{model.Description}\n"));
    }

    private static string TextOf(string name)
    {
        if (BuiltInModels.Names.Contains(name)) return BuiltInModels.Text(name);
        throw new Location(name).Error($"there is no such built-in model{Spelling.Hint(name, BuiltInModels.Names)}");
    }
}
