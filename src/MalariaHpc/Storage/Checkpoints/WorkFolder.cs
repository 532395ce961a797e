using System.Globalization;
using System.Text;
using System.Text.Json;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>A file with the results of the points from <paramref name="First"/> up to <paramref name="End"/>.</summary>
internal sealed record Part(string Path, int First, int End);

/// <summary>A file with what one shard has done of a streamed point.</summary>
internal sealed record Share(string Path, int Point, UnitSet Done)
{
    /// <summary>From its first unit to its last.</summary>
    public UnitRange Span => Done.Ranges.Count == 0 ? default : new(Done.Ranges[0].First, Done.Ranges[^1].End);
}

/// <summary>
/// The checkpoints of a run. There is no index and no lock: every file says what it holds, appears whole, and adds up to the
/// same results whoever computed it. Two processes on one shard therefore only repeat each other's work.
/// </summary>
internal sealed class WorkFolder(ResultFolder folder)
{
    private const string ShardCountName = "shards";

    private readonly FolderWriter? writer;
    private readonly Action<string>? onDamage;

    /// <summary>Checkpoints that may be changed as well as read.</summary>
    /// <param name="writer">The right to.</param>
    /// <param name="onDamage">Told of each damaged file, which is then removed so that its work is done again.</param>
    public WorkFolder(FolderWriter writer, Action<string> onDamage)
        : this(writer.Folder)
    {
        this.writer = writer;
        this.onDamage = onDamage;
    }

    public string Path => folder.WorkPath;

    public CheckpointOwner Owner => new(folder.Record.Identity, folder.Record.Versions.Numerics);

    public Staging Staging =>
        writer?.Staging ?? throw new InvalidOperationException("These checkpoints were opened only to be read.");

    /// <summary>Into how many shards the work was last split.</summary>
    public int ShardCount
    {
        get => File.Exists(PathOf(ShardCountName)) && int.TryParse(Try(() => File.ReadAllText(PathOf(ShardCountName))), CultureInfo.InvariantCulture, out int count)
            ? Math.Clamp(count, 1, Shard.MostShards) : 1;
        set
        {
            byte[] line = Encoding.ASCII.GetBytes($"{value}\n");
            if (value != ShardCount) Staging.Write(PathOf(ShardCountName), stream => stream.Write(line));
        }
    }

    /// <summary>Whether a file in run.work has one of the names that checkpoints take.</summary>
    public static bool IsOwn(string path) => NamePattern.Of(path)
        is ShardCountName or "shard-#-of-#.json" or "points-#-#.part"
        or "point-#-shard-#-of-#.share" or "point-#-shard-#-of-#-open.share";

    public string PartPath(int first, int end) => PathOf($"points-{first}-{end}.part");

    public List<Part> Parts() =>
        [.. Named("points-*.part").Where(file => file.Numbers.Length == 2).Select(file => new Part(file.Path, file.Numbers[0], file.Numbers[1]))
            .OrderBy(part => part.First)];

    /// <summary>The shares whose lists of units can be read. Their tallies are not checked yet.</summary>
    /// <param name="wanted">Given a share's point and the shard that wrote it, whether to open it.</param>
    public List<Share> Shares(Func<int, Shard, bool> wanted) =>
    [
        .. Named("point-*.share").Where(file => file.Numbers is [var point, var index, > 0 and var count] && index <= count && wanted(point, new(index, count)))
            .Select(file => Try(() => new Share(file.Path, file.Numbers[0], ShareFile.ReadDone(file.Path, Owner, file.Numbers[0])))).OfType<Share>(),
    ];

    /// <summary>Reads the whole file, and says whether it is sound.</summary>
    public bool Verify(Part part, CancellationToken cancellation) => Try(() => (object)Frames(part, cancellation).Count()) is not null;

    /// <inheritdoc cref="Verify(Part, CancellationToken)"/>
    public bool Verify(Share share, CancellationToken cancellation) =>
        Try(() => (object)CheckpointFile.Frames(share.Path, Owner, cancellation).Count()) is not null;

    public IEnumerable<(PointRange Points, ResultBatch Results)> Read(Part part, CancellationToken cancellation) =>
        Frames(part, cancellation).Select(frame => (frame.Points, frame.Reader.ReadResults()));

    /// <summary>Adds up shares of one point, one in memory at a time, leaving out any that is damaged, gone, or has since grown into another.</summary>
    public OpenPoint Read(int point, IEnumerable<Share> shares, CancellationToken cancellation)
    {
        var sum = new OpenPoint(point);
        foreach (OpenPoint share in shares.Select(share => Try(() => ShareFile.Read(share.Path, Owner, point, cancellation))).OfType<OpenPoint>())
        {
            if (share.Done.Ranges.All(range => sum.Done.GapsIn(range).SequenceEqual([range]))) sum.Merge(share);
        }

        return sum;
    }

    /// <summary>A share that its shard has finished has a name of its own, so that a slower twin cannot put less in its place.</summary>
    public void Save(OpenPoint point, Shard shard, bool isFinished)
    {
        Staging.Write(SharePath(point.Number, shard, isFinished), stream => ShareFile.Write(stream, Owner, point));
        if (isFinished) RemoveOpenShare(point.Number, shard);
    }

    public void RemoveOpenShare(int point, Shard shard) => Staging.Remove(SharePath(point, shard, isFinished: false));

    public void Write(Shard shard, ShardNote note) =>
        Staging.Write(PathOf($"{shard.Label}.json"), stream => JsonSerializer.Serialize(stream, note, ResultJson.Default.ShardNote));

    public ShardNote? NoteOf(Shard shard) => ReadNote(PathOf($"{shard.Label}.json"));

    public List<ShardNote> Notes() => [.. Files("shard-*.json").Order(StringComparer.Ordinal).Select(ReadNote).OfType<ShardNote>()];

    /// <summary>Null if the file was damaged, or another process removed it.</summary>
    public T? Try<T>(Func<T> read) where T : class
    {
        try
        {
            return read();
        }
        catch (IOException e) when (Disk.IsGone(e))
        {
            return null;
        }
        catch (DamagedCheckpointException e)
        {
            if (writer is null || onDamage is null) return null;

            // What looks like damage may be the work of a job that has taken the folder over.
            writer.Check();
            onDamage($"{e.Message} Its work must be done again.");
            Staging.Remove(e.Path);
            return null;
        }
    }

    private IEnumerable<(PointRange Points, BinaryReader Reader)> Frames(Part part, CancellationToken cancellation)
    {
        int next = part.First;
        foreach (BinaryReader frame in CheckpointFile.Frames(part.Path, Owner, cancellation))
        {
            var points = new PointRange(frame.ReadInt32(), frame.ReadInt32());
            if (points.First != next || points.End > part.End) throw Misnamed();
            yield return (points, frame);
            next = points.End;
        }

        if (next != part.End) throw Misnamed();

        DamagedCheckpointException Misnamed() => new(part.Path, "does not hold the points that its name says");
    }

    private ShardNote? ReadNote(string path)
    {
        try
        {
            return File.Exists(path) ? Try(() => JsonSerializer.Deserialize(File.ReadAllBytes(path), ResultJson.Default.ShardNote) ?? throw new JsonException()) : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private string SharePath(int point, Shard shard, bool isFinished) => PathOf($"point-{point}-{shard.Label}{(isFinished ? "" : "-open")}.share");

    private string PathOf(string name) => System.IO.Path.Combine(Path, name);

    private string[] Files(string pattern) =>
        (Directory.Exists(Path) ? Try(() => Array.FindAll(Directory.GetFiles(Path, pattern), IsOwn)) : null) ?? [];

    private IEnumerable<(string Path, int[] Numbers)> Named(string pattern) =>
        Files(pattern).Select(path => (path, System.IO.Path.GetFileNameWithoutExtension(path).Split('-')
        .Select(word => int.TryParse(word, CultureInfo.InvariantCulture, out int number) ? number : -1).Where(number => number >= 0).ToArray()));
}
