using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Files;

namespace MalariaHpc.Storage.Folders;

/// <summary>Removes what is no result: checkpoints that have served, and what killed processes left.</summary>
internal static class Leftovers
{
    /// <summary>
    /// Whether a writer on another machine has ended cannot be known. If it has not, it starts again.
    /// </summary>
    private static readonly TimeSpan LongestSilence = TimeSpan.FromHours(1);

    /// <summary>Where the first release wrote its temporary files.</summary>
    private static readonly string[] Subfolders =
        ["", "figures", "csv", ResultFolder.InputsName, ResultFolder.WorkName, ResultFolder.SlurmName];

    /// <summary>Clears up after a finished run. Failing to is no reason to fail the command.</summary>
    public static void RemoveFromFinished(ResultFolder folder)
    {
        try
        {
            bool hasLock = Staging.In(folder.Path, FolderLock.Suffix).Length > 0;
            bool hasStaging = Staging.In(folder.WorkPath).Length > 0 || Staging.In(folder.Path).Any(IsAbandoned);
            bool hasFile = Checkpoints(folder).Any() || TemporaryFiles(folder).Any();
            if (hasLock || hasStaging || hasFile) new FolderLock(folder.Path).Hold(Remove);
            Disk.DeleteFolder(folder.WorkPath, withContent: false);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or InputException)
        {
            // The folder is read-only, or no longer this run's.
        }

        void Remove(Staging held)
        {
            if (!folder.IsFinishedNow) return;
            Revoke([.. Staging.In(folder.WorkPath), .. Staging.In(folder.Path).Where(IsAbandoned)], held);
            RemoveFiles(folder, held);
        }
    }

    /// <summary>
    /// Frees the space that killed processes of this machine took. Others' goes when the run is finished.
    /// </summary>
    public static void RemoveOrphans(FolderWriter writer)
    {
        ResultFolder folder = writer.Folder;
        string[] stagings = [.. Staging.In(folder.WorkPath), .. Staging.In(folder.Path)];
        foreach (string orphan in stagings.Where(ProcessMark.IsOfEndedProcess)) Staging.Revoke(orphan);
        foreach (string orphan in TemporaryFiles(folder).Where(ProcessMark.IsOfEndedProcess))
            writer.Staging.Remove(orphan);
    }

    /// <summary>Takes the right to write from every process that has it.</summary>
    public static void RevokeWriters(ResultFolder folder, Staging held) =>
        Revoke([.. Staging.In(folder.WorkPath), .. Staging.In(folder.Path)], held);

    /// <summary>Removes the checkpoints and the temporary files.</summary>
    public static void RemoveFiles(ResultFolder folder, Staging held)
    {
        if (Checkpoints(folder).Any())
        {
            // Beside them, since run.work may be a link to another disk.
            using var bin = new Staging(folder.WorkPath);
            held.Check();
            foreach (string checkpoint in Checkpoints(folder)) bin.Remove(checkpoint);
        }

        foreach (string file in TemporaryFiles(folder)) held.Remove(file);
    }

    private static void Revoke(string[] stagings, Staging held)
    {
        // They were listed under the lock, so none belongs to a job that came later.
        held.Check();
        Array.ForEach(stagings, Staging.Revoke);
    }

    private static bool IsAbandoned(string staging) =>
        ProcessMark.IsOfEndedProcess(staging)
        || DateTime.UtcNow - Directory.GetLastWriteTimeUtc(staging) > LongestSilence;

    private static IEnumerable<string> Checkpoints(ResultFolder folder) =>
        Disk.Files(folder.WorkPath).Where(WorkFolder.IsOwn);

    private static IEnumerable<string> TemporaryFiles(ResultFolder folder) => Subfolders
        .SelectMany(subfolder => Disk.Files(folder.PathOf(subfolder)))
        .Where(path => ProcessMark.IsMarked(path, AtomicFile.TemporarySuffix) || IsReleasedLock(path));

    private static bool IsReleasedLock(string path) =>
        NamePattern.Of(path) == "run.lock-#" && Disk.ReadText(path)?.Split('-') is [""] or [{ Length: 16 }, _, ""];
}
