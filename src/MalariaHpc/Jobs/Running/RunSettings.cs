using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Jobs.Running;

/// <summary>How a job is run. Nothing here changes its results.</summary>
internal sealed record RunSettings
{
    /// <summary>Null runs the whole job and writes the final files. A shard leaves checkpoints for a merge.</summary>
    public Shard? Shard { get; init; }

    public TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>Called several times a second, on the thread that runs the job.</summary>
    public Action<RunProgress> OnProgress { get; init; } = _ => { };

    /// <summary>Called after each checkpoint, with the time that saving has taken since the one before.</summary>
    public Action<TimeSpan> OnCheckpoint { get; init; } = _ => { };

    /// <summary>Told true when the run comes to hold unsaved work, and false when it could end without loss.</summary>
    public Action<bool> OnUnsavedWork { get; init; } = _ => { };

    /// <summary>Told of trouble with the folder, such as a damaged checkpoint, from any thread.</summary>
    public Action<string> OnWarning { get; init; } = _ => { };

    /// <summary>Adds files to a folder whose tables are in place, before the run is declared finished.</summary>
    public Action<ResultFolder, FolderWriter>? Decorate { get; init; }
}
