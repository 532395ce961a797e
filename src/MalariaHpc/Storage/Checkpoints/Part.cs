namespace MalariaHpc.Storage.Checkpoints;

/// <summary>A file with the results of the points <paramref name="First"/> up to <paramref name="End"/>.</summary>
internal sealed record Part(string Path, int First, int End);
