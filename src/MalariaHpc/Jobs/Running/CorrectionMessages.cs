using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Jobs.Running;

/// <summary>What a user is told of a folder whose job has been corrected since the folder was begun.</summary>
internal static class CorrectionMessages
{
    /// <summary>Nothing if the folder's version gives today's bits.</summary>
    public static string[] Of(RunRecord record, Job job)
    {
        IReadOnlyList<string> corrections = job.CorrectionsSince(record.Versions.Numerics);
        if (corrections.Count == 0) return [];
        string subjects = string.Join("; ", corrections);
        return record.IsFinished
            ? [$"These results are from an earlier version, and have since been corrected ({subjects}). "
                + "'run --overwrite' recomputes them."]
            : [$"An earlier version began this run, and its results have since been corrected ({subjects}). "
                + "Its checkpoints cannot be used, so all of it is recomputed from its frozen inputs."];
    }

    /// <summary>Goes by the frozen job. Without that nothing can be said, and the results still open.</summary>
    public static string[] OfFinished(ResultFolder folder)
    {
        try
        {
            return folder.Record.Versions.Numerics < Job.NumericsVersion ? Of(folder.Record, folder.ReadJob()) : [];
        }
        catch (InputException)
        {
            return [];
        }
    }
}
