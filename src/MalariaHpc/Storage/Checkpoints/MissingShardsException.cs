using MalariaHpc.Engine.Ensembles;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>The checkpoints do not cover the job.</summary>
internal sealed class MissingShardsException(IReadOnlyList<Shard> shards)
    : Exception($"Unfinished shards: {string.Join(", ", shards)}.")
{
    public IReadOnlyList<Shard> Shards => shards;
}
