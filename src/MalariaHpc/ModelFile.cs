using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc;

/// <summary>A model, read and checked.</summary>
public sealed class ModelFile
{
    private readonly Model model;

    internal ModelFile(Model model) => this.model = model;

    /// <summary>The model's name, or that of its file if it states none.</summary>
    public string Name => model.Name;

    /// <summary>The names of the states, in the file's order.</summary>
    public IReadOnlyList<string> States => NamesOf(model.States);

    /// <summary>The names of the parameters, in the file's order.</summary>
    public IReadOnlyList<string> Parameters => NamesOf(model.Parameters);

    /// <summary>The names of the controls, in the file's order.</summary>
    public IReadOnlyList<string> Controls => NamesOf(model.Controls);

    /// <summary>The names of the flows, in the file's order.</summary>
    public IReadOnlyList<string> Flows => NamesOf(model.Flows);

    /// <summary>Reads a model.</summary>
    /// <param name="nameOrPath">The name of a built-in model, or the path of a model file.</param>
    /// <exception cref="InputException">The model cannot be used.</exception>
    public static ModelFile Load(string nameOrPath)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(nameOrPath);
        bool isBuiltIn = BuiltInModels.Names.Contains(nameOrPath);
        string text = isBuiltIn ? BuiltInModels.Text(nameOrPath) : TextFile.Read(nameOrPath, new(nameOrPath));
        Task<Model> reading = DeepStack.Run(() => ValueChecks.Checked(ModelReader.Read(text, nameOrPath)));
        return new(reading.GetAwaiter().GetResult());
    }

    private static string[] NamesOf(IEnumerable<Quantity> quantities) =>
        [.. quantities.Select(quantity => quantity.Name)];
}
