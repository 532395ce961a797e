using System.Runtime.Loader;

namespace MalariaHpc.Cli;

/// <summary>
/// Has the runtime load and compile, on a spare core, what a run is about to need. It goes by a profile that the build
/// records beside the program. Without one, or with one of another build, the program only starts more slowly.
/// </summary>
internal static class StartProfile
{
    private const string Name = "malariahpc.startprofile";

    public static void Play()
    {
        if (Environment.GetEnvironmentVariable("MALARIAHPC_RECORD_START") == "1")
        {
            Start(AppContext.BaseDirectory);
            return;
        }

        string recorded = Path.Combine(AppContext.BaseDirectory, Name);
        if (Environment.ProcessorCount == 1 || !File.Exists(recorded)) return;
        try
        {
            // The runtime rewrites a profile at exit, which shards would do to one file at once.
            // It gets a copy in a folder that is gone by then.
            DirectoryInfo folder = Directory.CreateTempSubdirectory("malariahpc-");
            File.Copy(recorded, Path.Combine(folder.FullName, Name));
            Start(folder.FullName);
            folder.Delete(recursive: true);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // A node without room for temporary files can do without.
        }
    }

    private static void Start(string folder)
    {
        AssemblyLoadContext.Default.SetProfileOptimizationRoot(folder);
        AssemblyLoadContext.Default.StartProfileOptimization(Name);
    }
}
