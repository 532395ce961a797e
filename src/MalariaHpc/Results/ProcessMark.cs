using System.Diagnostics;
using System.Globalization;
using MalariaHpc.Expressions;

namespace MalariaHpc.Results;

/// <summary>Names a process in the files that it is busy with, so that a later one on the same machine can tell that it was killed.</summary>
internal static class ProcessMark
{
    private const string BootId = "/proc/sys/kernel/random/boot_id";

    /// <summary>Containers may share a host name but not their process numbers.</summary>
    private static readonly string Machine = Fingerprint.Of(0).With(Environment.MachineName)
        .With(File.Exists(BootId) ? File.ReadAllText(BootId) + new FileInfo("/proc/self/ns/pid").LinkTarget : "").Low.ToString("x16", CultureInfo.InvariantCulture);

    public static string Own { get; } = $"{Machine}-{Environment.ProcessId}-";

    /// <summary>Whether the text starts with the mark of a process that has surely ended. Of other machines nothing is known.</summary>
    public static bool IsOfEndedProcess(string text) =>
        text.Split('-') is [var machine, var number, _, ..] && machine == Machine && int.TryParse(number, CultureInfo.InvariantCulture, out int process) && !Exists(process);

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
