using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Files;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>Appends finished points to a part, which becomes a checkpoint when it is committed.</summary>
/// <param name="work">Where it goes.</param>
/// <param name="onCommitted">Told of the points of each part once it is safe.</param>
internal sealed class PartWriter(WorkFolder work, Action<PointRange> onCommitted) : IDisposable
{
    /// <summary>Bounds what must reach the disk when a signal comes.</summary>
    private const long MostBytes = 64 << 20;

    private AtomicFile? file;

    /// <summary>The points in the file.</summary>
    private int first, end;

    public void Add(PointRange points, ResultBatch results)
    {
        if (points.First != end || file?.Stream.Position > MostBytes) Commit();

        // Until the frame is whole the file is nobody's, so a failed write cannot be committed later.
        AtomicFile? open = file;
        file = null;
        try
        {
            if (open is null)
            {
                open = new(work.Staging.Path);
                first = points.First;
                CheckpointFile.WriteHeader(open.Stream, work.Owner);
            }

            CheckpointFile.WriteFrame(open.Stream, writer =>
            {
                writer.Write(points.First);
                writer.Write(points.Count);
                writer.Write(results);
            });
            end = points.End;
            file = open;
            open = null;
        }
        finally
        {
            open?.Dispose();
        }
    }

    public void Commit()
    {
        using AtomicFile? open = file;
        if (open is null) return;
        file = null;
        CheckpointFile.WriteEnd(open.Stream);
        open.Commit(work.PartPath(first, end));
        onCommitted(new(first, end - first));
    }

    public void Dispose() => file?.Dispose();
}
