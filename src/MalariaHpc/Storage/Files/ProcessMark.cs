using System.Diagnostics;
using System.Globalization;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Storage.Files;

/// <summary>Names a process in the files that it is busy with, so that a later one on the same machine can tell that it was killed.</summary>
internal static class ProcessMark
{
    private const string BootId = "/proc/sys/kernel/random/boot_id";

    /// <summary>Containers may share a host name but not their process numbers.</summary>
    private static readonly string Machine = Fingerprint.Of(0).With(Environment.MachineName)
        .With(File.Exists(BootId) ? File.ReadAllText(BootId) + new FileInfo("/proc/self/ns/pid").LinkTarget : "").Low.ToString("x16", CultureInfo.InvariantCulture);

    public static string Own { get; } = $"{Machine}-{Environment.ProcessId}-";

    /// <summary>A hidden name that is used only this once.</summary>
    public static string NewName(string suffix) => $".{Own}{Guid.NewGuid():N}{suffix}";

    /// <summary>Whether a file or folder has a name that <see cref="NewName"/> gave.</summary>
    public static bool IsMarked(string path, string suffix) =>
        path.EndsWith(suffix, StringComparison.Ordinal)
        && Path.GetFileName(path[..^suffix.Length]).Split('-') is [['.', ..] and { Length: 17 }, _, { Length: 32 }];

    public static bool IsOfThisMachine(string path) =>
        Path.GetFileName(path).StartsWith($".{Machine}-", StringComparison.Ordinal);

    /// <summary>Whether the process that a name marks has surely ended. Of other machines nothing is known.</summary>
    public static bool IsOfEndedProcess(string path) =>
        IsOfThisMachine(path)
        && int.TryParse(Path.GetFileName(path).Split('-')[1], CultureInfo.InvariantCulture, out int process)
        && !Exists(process);

    private static bool Exists(int process)
    {
        try
        {
            Process.GetProcessById(process).Dispose();
            return true;
        }
        catch (ArgumentException)
        {
            return false;
        }
    }
}
