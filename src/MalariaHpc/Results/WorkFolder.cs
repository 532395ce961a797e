using System.Globalization;
using System.Text.Json;
using MalariaHpc.Ensembles;
using MalariaHpc.Tables;

namespace MalariaHpc.Results;

/// <summary>A file with the results of the points from <paramref name="First"/> up to <paramref name="End"/>.</summary>
internal sealed record Part(string Path, int First, int End);

/// <summary>A file with what one shard has done of a streamed point.</summary>
internal sealed record Share(string Path, int Point, int Shards, UnitSet Done);

/// <summary>
/// The checkpoints of a run. There is no index and no lock: every file says what it holds, appears whole, and has the same
/// content whoever computed it. Two processes on one shard therefore only repeat each other's work.
/// </summary>
/// <param name="folder">The run.</param>
/// <param name="onDamage">Told of each damaged file, which is then removed so that its work is done again. Without it, nothing is removed.</param>
internal sealed class WorkFolder(ResultFolder folder, Action<string>? onDamage = null)
{
    public static readonly string[] Patterns = ["points-*.part", "point-*.share", "shard-*.json", ShardCountName, "*" + AtomicFile.TemporarySuffix];

    private const string ShardCountName = "shards";

    public string Path => folder.WorkPath;

    public string Identity => folder.Record.Identity;

    /// <summary>Into how many shards the work was last split.</summary>
    public int ShardCount
    {
        get => File.Exists(PathOf(ShardCountName)) && int.TryParse(File.ReadAllText(PathOf(ShardCountName)), CultureInfo.InvariantCulture, out int count) ? Math.Clamp(count, 1, Shard.MostShards) : 1;
        set => AtomicFile.Write(PathOf(ShardCountName), $"{value}\n");
    }

    public string PartPath(int first, int end) => PathOf($"points-{first}-{end}.part");

    public List<Part> Parts() => [.. Named("points-*.part").Where(file => file.Numbers.Length == 2).Select(file => new Part(file.Path, file.Numbers[0], file.Numbers[1])).OrderBy(part => part.First)];

    /// <summary>The shares whose lists of units can be read. Their tallies are not checked yet.</summary>
    public List<Share> Shares() =>
    [
        .. Named("point-*.share").Where(file => file.Numbers.Length == 3).Select(file => Try(() =>
            new Share(file.Path, file.Numbers[0], file.Numbers[2], CheckpointFile.Frames(file.Path, Identity).Select(frame => new UnitSet(frame.ReadValues<UnitRange>())).First()))).OfType<Share>(),
    ];

    /// <summary>Shares that do not overlap and cover the most of these units. Shares of one split never overlap; those of two may.</summary>
    public static List<Share> BestCover(IEnumerable<Share> ofOnePoint, UnitRange units) =>
        ofOnePoint.Where(share => share.Done.Ranges.All(range => range.Within(units) == range)).GroupBy(share => share.Shards)
            .MaxBy(split => split.Sum(share => share.Done.Count))?.ToList() ?? [];

    /// <summary>Reads the whole file, and says whether it is sound.</summary>
    public bool Verify(string path) => Try(() => (object)CheckpointFile.Frames(path, Identity).Count()) is not null;

    public IEnumerable<(PointRange Points, ResultBatch Results)> Read(Part part) =>
        CheckpointFile.Frames(part.Path, Identity).Select(frame => (new PointRange(frame.ReadInt32(), frame.ReadInt32()), frame.ReadResults()));

    /// <summary>Adds up shares of one point, one in memory at a time, leaving out any that is damaged or gone.</summary>
    public OpenPoint Read(int point, IEnumerable<Share> shares)
    {
        var sum = new OpenPoint(point);
        foreach (OpenPoint share in shares.Select(share => Try(() => Read(share))).OfType<OpenPoint>()) sum.Merge(share);
        return sum;
    }

    public void Save(OpenPoint point, Shard shard)
    {
        using var file = new AtomicFile(Path);
        CheckpointFile.WriteHeader(file.Stream, Identity);

        // Workers wait only while the bytes are handed to the system, not while they reach the disk.
        lock (point)
        {
            CheckpointFile.WriteFrame(file.Stream, writer => writer.WriteValues<UnitRange>([.. point.Done.Ranges]));
            CheckpointFile.WriteFrame(file.Stream, writer => writer.Write(point.Studies));
            foreach (var tally in point.Tallies) CheckpointFile.WriteFrame(file.Stream, writer => writer.Write(tally));
        }

        CheckpointFile.WriteEnd(file.Stream);
        file.Commit(SharePath(point.Number, shard));
    }

    /// <summary>Removes a shard's share of a point that a part now holds.</summary>
    public void RemoveShare(int point, Shard shard) => File.Delete(SharePath(point, shard));

    public void Write(Shard shard, ShardNote note) => AtomicFile.Write(PathOf($"{shard.Label}.json"), stream => JsonSerializer.Serialize(stream, note, ResultJson.Default.ShardNote));

    public ShardNote? NoteOf(Shard shard) => ReadNote(PathOf($"{shard.Label}.json"));

    public List<ShardNote> Notes() => [.. Named("shard-*.json").OrderBy(file => file.Path, StringComparer.Ordinal).Select(file => ReadNote(file.Path)).OfType<ShardNote>()];

    /// <summary>Null if the file was damaged, or another process removed it.</summary>
    public T? Try<T>(Func<T> read) where T : class
    {
        try
        {
            return read();
        }
        catch (FileNotFoundException)
        {
            return null;
        }
        catch (DamagedCheckpointException e)
        {
            onDamage?.Invoke($"{e.Message} Its work must be done again.");
            if (onDamage is not null) File.Delete(e.Path);
            return null;
        }
    }

    private static ShardNote? ReadNote(string path)
    {
        try
        {
            return File.Exists(path) ? JsonSerializer.Deserialize(File.ReadAllBytes(path), ResultJson.Default.ShardNote) : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private OpenPoint Read(Share share)
    {
        var point = new OpenPoint(share.Point);
        foreach (var (index, frame) in CheckpointFile.Frames(share.Path, Identity).Index())
        {
            if (index == 0) Array.ForEach(frame.ReadValues<UnitRange>(), point.Done.Add);
            else if (index == 1) point.Studies.Append(frame.ReadResults());
            else point.Tallies = [.. point.Tallies, frame.ReadTally()];
        }

        return point;
    }

    private string SharePath(int point, Shard shard) => PathOf($"point-{point}-{shard.Label}.share");

    private string PathOf(string name) => System.IO.Path.Combine(Path, name);

    private IEnumerable<(string Path, int[] Numbers)> Named(string pattern) => (Directory.Exists(Path) ? Directory.GetFiles(Path, pattern) : []).Select(path => (path,
        System.IO.Path.GetFileNameWithoutExtension(path).Split('-').Select(word => int.TryParse(word, CultureInfo.InvariantCulture, out int number) ? number : -1).Where(number => number >= 0).ToArray()));
}
