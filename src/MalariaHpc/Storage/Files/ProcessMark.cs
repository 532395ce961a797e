using System.Diagnostics;
using System.Globalization;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Storage.Files;

/// <summary>Names a process in its files, so that a later one on the machine can tell that it was killed.</summary>
internal static class ProcessMark
{
    private const string BootId = "/proc/sys/kernel/random/boot_id";

    private static readonly string Machine = MachineFingerprint();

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

    private static string MachineFingerprint()
    {
        // Containers may share a host name but not their process numbers.
        string processSpace = "";
        if (File.Exists(BootId)) processSpace = File.ReadAllText(BootId) + new FileInfo("/proc/self/ns/pid").LinkTarget;
        Fingerprint machine = Fingerprint.Of(0).With(Environment.MachineName).With(processSpace);
        return machine.Low.ToString("x16", CultureInfo.InvariantCulture);
    }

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
