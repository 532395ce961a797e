using MalariaHpc.Storage.Files;

namespace MalariaHpc.Storage.Folders;

/// <summary>Tells the files of a submission from others in run.slurm.</summary>
internal static class SlurmFiles
{
    /// <summary>The names, within the folder, of the scripts and the list of jobs that are there.</summary>
    public static IEnumerable<string> Written(string folder) => All(folder)
        .Where(path => NamePattern.Of(path) is "jobs" or "merge.sh" or "shards.sh" or "shards-#+.sh")
        .Select(path => $"{ResultFolder.SlurmName}/{Path.GetFileName(path)}");

    /// <summary>
    /// Slurm writes these, so they have no digest. They hold the program's messages or Slurm's, or nothing.
    /// </summary>
    public static bool IsOutput(string path) =>
        NamePattern.Of(path) is "merge.out" or "shard-#.out" or "shard-#+#.out"
        && !Disk.IsLink(path)
        && (new FileInfo(path).Length == 0 || File.ReadLines(path).Any(IsMessage));

    public static string[] All(string folder) => Disk.Files(Path.Combine(folder, ResultFolder.SlurmName));

    private static bool IsMessage(string line) => line is ['[', _, _, ':', _, _, ':', _, _, ']', ..]
        || line.StartsWith("error: ", StringComparison.Ordinal)
        || line.StartsWith("slurmstepd", StringComparison.Ordinal)
        || line.StartsWith("This job is already finished", StringComparison.Ordinal);
}
