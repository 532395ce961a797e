namespace MalariaHpc.Tests.Harness;

/// <summary>The checkout that the tests were built from.</summary>
internal static class Repository
{
    public static string Root { get; } = Find(new DirectoryInfo(AppContext.BaseDirectory));

    public static string PathOf(params string[] names) => Path.Combine([Root, .. names]);

    public static string Job(string name) => PathOf("jobs", name + ".toml");

    private static string Find(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "MalariaHpc.sln")) ? folder.FullName : Find(folder.Parent);
}
