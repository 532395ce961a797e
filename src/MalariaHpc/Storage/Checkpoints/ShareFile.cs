using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>A streamed point in format 1: a small frame that says what is done, then a large one holding it.</summary>
internal static class ShareFile
{
    public static void Write(Stream stream, CheckpointOwner owner, OpenPoint point)
    {
        CheckpointFile.WriteHeader(stream, owner);

        // Workers wait only while the bytes are handed to the system, not while they reach the disk.
        lock (point)
        {
            CheckpointFile.WriteFrame(stream, writer =>
            {
                writer.Write(point.Number);
                writer.WriteValues<UnitRange>([.. point.Done.Ranges]);
            });
            CheckpointFile.WriteFrame(stream, writer =>
            {
                writer.WriteValues<double>(point.Schedules);
                writer.Write(point.Planned);
                writer.Write(point.TaskResults);
                writer.Write(point.Notes);
                writer.Write(point.Tallies.Length);
                foreach (Tally tally in point.Tallies) writer.Write(tally);
            });
        }

        CheckpointFile.WriteEnd(stream);
    }

    public static UnitSet ReadDone(string path, CheckpointOwner owner, int point)
    {
        using IEnumerator<BinaryReader> frames = CheckpointFile.Frames(path, owner, default).GetEnumerator();
        return ReadDone(frames, path, point);
    }

    public static OpenPoint Read(string path, CheckpointOwner owner, int point, CancellationToken cancellation)
    {
        using IEnumerator<BinaryReader> frames = CheckpointFile.Frames(path, owner, cancellation).GetEnumerator();
        UnitSet done = ReadDone(frames, path, point);
        if (!frames.MoveNext()) throw new DamagedCheckpointException(path, "is cut short");
        BinaryReader reader = frames.Current;
        return new(point)
        {
            Done = done,
            Schedules = reader.ReadValues<double>(),
            Planned = reader.ReadResults(),
            TaskResults = reader.ReadResults(),
            Notes = reader.ReadResults(),
            Tallies = [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => reader.ReadTally())],
        };
    }

    private static UnitSet ReadDone(IEnumerator<BinaryReader> frames, string path, int point)
    {
        if (!frames.MoveNext() || frames.Current.ReadInt32() != point)
            throw new DamagedCheckpointException(path, "does not hold the point that its name says");
        return new(frames.Current.ReadValues<UnitRange>());
    }
}
