namespace MalariaHpc;

/// <summary>How a <see cref="Study"/> is run. Nothing here changes its results.</summary>
public sealed class RunOptions
{
    /// <summary>The number of threads. By default, all that the process was given.</summary>
    public int? Threads { get; init; }

    /// <summary>Whether to replace results that the folder holds already.</summary>
    public bool Overwrite { get; init; }

    /// <summary>Told several times a second how far the run has come.</summary>
    public IProgress<RunProgress>? Progress { get; init; }
}
