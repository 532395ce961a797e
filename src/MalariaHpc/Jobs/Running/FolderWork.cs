using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Jobs.Running;

/// <summary>What surrounds a run and a merge alike: the right to write, and the clearing up.</summary>
internal static class FolderWork
{
    /// <summary>
    /// Does work that may finish the run. Another process may finish it first and take the checkpoints away,
    /// which is no error.
    /// </summary>
    public static ResultFolder Do(ResultFolder folder, Job job, Func<FolderWriter, ResultFolder> work)
    {
        if (!folder.Record.IsFinished && job.CorrectionsSince(folder.Record.Versions.Numerics).Count > 0)
            throw new InvalidOperationException("The folder of a corrected job must be claimed first.");

        ResultFolder result = UnlessFinished(folder, work);
        if (result.Record.IsFinished) Leftovers.RemoveFromFinished(result);
        result.CheckStillHeld();
        return result;
    }

    private static ResultFolder UnlessFinished(ResultFolder folder, Func<FolderWriter, ResultFolder> work)
    {
        try
        {
            if (folder.Record.IsFinished) return folder;
            return FolderWriter.ForWork(folder, writer =>
            {
                Leftovers.RemoveOrphans(writer);
                return work(writer);
            });
        }
        catch (Exception e) when (e is IOException or MissingShardsException && folder.IsFinishedNow)
        {
            return ResultFolder.Open(folder.Path);
        }
        finally
        {
            // A process that comes too late has made it again, in a folder that is finished.
            Disk.DeleteFolder(folder.WorkPath, withContent: false);
        }
    }
}
