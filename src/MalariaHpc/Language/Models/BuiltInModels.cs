namespace MalariaHpc.Language.Models;

/// <summary>The model files that ship inside the library. They are read like any other.</summary>
internal static class BuiltInModels
{
    public static IReadOnlyList<string> Names { get; } = ["seirs-sei", "bednets", "ghana"];

    public static string Text(string name)
    {
        Stream? resource = typeof(BuiltInModels).Assembly.GetManifestResourceStream(name + ".toml");
        using var reader = new StreamReader(resource ?? throw new ArgumentOutOfRangeException(nameof(name)));
        return reader.ReadToEnd();
    }

    public static Model Read(string name) => ModelReader.Read(Text(name), name);
}
