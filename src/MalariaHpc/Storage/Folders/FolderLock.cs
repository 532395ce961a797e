using System.Diagnostics;
using MalariaHpc.Storage.Files;

namespace MalariaHpc.Storage.Folders;

/// <summary>
/// Lets one process at a time change run.json and run.files. The lock is a <see cref="Staging"/> that stands alone, so
/// it can be taken from a holder that was killed or suspended. Time decides only when that happens, never what is safe.
/// </summary>
internal sealed class FolderLock(string folder)
{
    public const string Suffix = ".lock";

    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(0.5);

    /// <summary>How long a holder may show no sign of life. NFS is slow to show those of another machine.</summary>
    private static readonly TimeSpan LocalPatience = TimeSpan.FromSeconds(3), RemotePatience = TimeSpan.FromSeconds(30);

    private readonly Dictionary<(string Holder, DateTime Beat), long> firstSeen = [];
    private int pauses;

    /// <summary>Makes every holder count as suspended, so that a test need not wait.</summary>
    public static AsyncLocal<bool> IsImpatient { get; } = new();

    /// <inheritdoc cref="TryHold"/>
    public void Hold(Action<Staging> work)
    {
        while (!TryHold(work))
        {
        }
    }

    /// <summary>
    /// Does work under the lock. If another process has the lock or takes it away, it waits a moment instead.
    /// </summary>
    /// <param name="work">
    /// Makes its changes through the given folder. It may be cut short at any of them, and run again.
    /// </param>
    public bool TryHold(Action<Staging> work)
    {
        string[] holders = Staging.In(folder, Suffix);
        string[] silent = Array.FindAll(holders, IsSilent);
        if (silent.Length == holders.Length && TryInPlaceOf(silent, work)) return true;

        // At random, so that two who stood back for each other do not meet again.
        pauses++;
        if (!IsImpatient.Value) Thread.Sleep(System.Random.Shared.Next(1, Math.Min(10 * pauses, 500)));
        return false;
    }

    private static void Touch(Staging held)
    {
        try
        {
            Directory.SetLastWriteTimeUtc(held.Path, DateTime.UtcNow);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The holder finds out at its next change.
        }
    }

    private bool TryInPlaceOf(string[] silent, Action<Staging> work)
    {
        // Each makes its own before it looks for others, so of any two at least one sees the other.
        using var held = new Staging(folder, Suffix);
        if (Staging.In(folder, Suffix).Except(silent).Any(other => other != held.Path)) return false;
        using var heartbeat = new Timer(_ => Touch(held), null, Heartbeat, Heartbeat);
        try
        {
            Array.ForEach(silent, Staging.Revoke);
            held.Check();
            work(held);
            return true;
        }
        catch (Exception e) when (e is IOException or InputException && held.IsRevoked)
        {
            return false;
        }
    }

    private bool IsSilent(string holder)
    {
        if (IsImpatient.Value || ProcessMark.IsOfEndedProcess(holder)) return true;
        var sign = (holder, Directory.GetLastWriteTimeUtc(holder));
        firstSeen.TryAdd(sign, Stopwatch.GetTimestamp());
        TimeSpan patience = ProcessMark.IsOfThisMachine(holder) ? LocalPatience : RemotePatience;
        return Stopwatch.GetElapsedTime(firstSeen[sign]) > patience;
    }
}
