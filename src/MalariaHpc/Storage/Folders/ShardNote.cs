namespace MalariaHpc.Storage.Folders;

/// <summary>What one shard says of itself. It informs people; no result depends on it.</summary>
internal sealed record ShardNote(string Device, int Threads, double Seconds, DateTimeOffset Updated);
