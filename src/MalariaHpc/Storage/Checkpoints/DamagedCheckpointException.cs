namespace MalariaHpc.Storage.Checkpoints;

/// <summary>A checkpoint that cannot be trusted, and why.</summary>
internal sealed class DamagedCheckpointException(string path, string reason)
    : Exception($"The checkpoint {path} {reason}.")
{
    public string Path => path;
}
