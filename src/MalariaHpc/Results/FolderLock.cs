using System.Diagnostics;

namespace MalariaHpc.Results;

/// <summary>
/// Lets one process at a time clear and begin a folder, by creating a file exclusively. A lock whose holder was killed is
/// not broken, which two could do at once, but passed over for the one with the next number.
/// </summary>
internal sealed class FolderLock(string folder) : IDisposable
{
    public const string Pattern = "run.lock-*";

    /// <summary>After this long a holder on another machine counts as killed.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private long waitingSince = Stopwatch.GetTimestamp();
    private int number = 1;
    private bool isHeld;

    private string Path => System.IO.Path.Combine(folder, $"run.lock-{number}");

    /// <summary>Takes the lock, or else waits a moment.</summary>
    public bool TryTake()
    {
        Directory.CreateDirectory(folder);
        try
        {
            using var file = new FileStream(Path, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete);
            isHeld = true;
            file.Write(System.Text.Encoding.ASCII.GetBytes(ProcessMark.Own));
            return true;
        }
        catch (IOException e) when (!isHeld && (e.HResult & 0xFFFF) == (OperatingSystem.IsWindows() ? 80 : 17))
        {
            // The file exists.
            TimeSpan waited = Stopwatch.GetElapsedTime(waitingSince);
            if (waited > Patience || ProcessMark.IsOfEndedProcess(Holder())) (number, waitingSince) = (number + 1, Stopwatch.GetTimestamp());
            else Thread.Sleep(TimeSpan.FromMilliseconds(20) + (waited / 10));
            return false;
        }
    }

    public void Dispose()
    {
        for (; isHeld && number > 0; number--) File.Delete(Path);
    }

    private string Holder()
    {
        try
        {
            return File.ReadAllText(Path);
        }
        catch (IOException)
        {
            return "";
        }
    }
}
