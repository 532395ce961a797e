using MalariaHpc.Engine.Ensembles;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>A file with what one shard has done of a streamed point.</summary>
internal sealed record Share(string Path, int Point, UnitSet Done)
{
    /// <summary>From its first unit to its last.</summary>
    public UnitRange Span => Done.Ranges.Count == 0 ? default : new(Done.Ranges[0].First, Done.Ranges[^1].End);
}
