using System.Globalization;
using System.Text;
using System.Text.Json;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>
/// The checkpoints of a run. There is no index and no lock: every file says what it holds, appears whole, and adds up
/// to the same results whoever computed it. Two processes on one shard therefore only repeat each other's work.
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
        get
        {
            string path = PathOf(ShardCountName);
            string? text = File.Exists(path) ? Try(() => File.ReadAllText(path)) : null;
            if (!int.TryParse(text, CultureInfo.InvariantCulture, out int count)) return 1;
            return Math.Clamp(count, 1, Shard.MostShards);
        }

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

    public List<Part> Parts()
    {
        var parts = new List<Part>();
        foreach (string path in Files("points-*.part"))
        {
            if (NumbersInName(path) is [int first, int end]) parts.Add(new(path, first, end));
        }

        return [.. parts.OrderBy(part => part.First)];
    }

    /// <summary>The shares whose lists of units can be read. Their tallies are not checked yet.</summary>
    /// <param name="wanted">Given a share's point and the shard that wrote it, whether to open it.</param>
    public List<Share> Shares(Func<int, Shard, bool> wanted)
    {
        var shares = new List<Share>();
        foreach (string path in Files("point-*.share"))
        {
            if (NumbersInName(path) is not [int point, int index, int count]) continue;
            bool isShard = count > 0 && index <= count;
            if (!isShard || !wanted(point, new(index, count))) continue;
            UnitSet? done = Try(() => ShareFile.ReadDone(path, Owner, point));
            if (done is not null) shares.Add(new(path, point, done));
        }

        return shares;
    }

    /// <summary>Reads the whole file, and says whether it is sound.</summary>
    public bool Verify(Part part, CancellationToken cancellation) =>
        Succeeds(() => _ = Frames(part, cancellation).Count());

    /// <inheritdoc cref="Verify(Part, CancellationToken)"/>
    public bool Verify(Share share, CancellationToken cancellation) =>
        Succeeds(() => _ = CheckpointFile.Frames(share.Path, Owner, cancellation).Count());

    public IEnumerable<(PointRange Points, ResultBatch Results)> Read(Part part, CancellationToken cancellation) =>
        Frames(part, cancellation).Select(frame => (frame.Points, frame.Reader.ReadResults()));

    /// <summary>
    /// Adds up shares of one point, one in memory at a time. It leaves out any that is damaged or gone, or has since
    /// grown into another.
    /// </summary>
    public OpenPoint Read(int point, IEnumerable<Share> shares, CancellationToken cancellation)
    {
        var sum = new OpenPoint(point);
        foreach (Share share in shares)
        {
            OpenPoint? saved = Try(() => ShareFile.Read(share.Path, Owner, point, cancellation));
            if (saved is not null && AreDisjoint(saved.Done, sum.Done)) sum.Merge(saved);
        }

        return sum;
    }

    /// <summary>A finished share has a name of its own, so that a slower twin cannot put less in its place.</summary>
    public void Save(OpenPoint point, Shard shard, bool isFinished)
    {
        Staging.Write(SharePath(point.Number, shard, isFinished), stream => ShareFile.Write(stream, Owner, point));
        if (isFinished) RemoveOpenShare(point.Number, shard);
    }

    public void RemoveOpenShare(int point, Shard shard) => Staging.Remove(SharePath(point, shard, isFinished: false));

    public void Write(Shard shard, ShardNote note) =>
        Staging.Write(NotePath(shard), stream => JsonSerializer.Serialize(stream, note, ResultJson.Default.ShardNote));

    public ShardNote? NoteOf(Shard shard) => ReadNote(NotePath(shard));

    public List<ShardNote> Notes()
    {
        IEnumerable<string> paths = Files("shard-*.json").Order(StringComparer.Ordinal);
        return [.. paths.Select(ReadNote).OfType<ShardNote>()];
    }

    /// <summary>False if the file was damaged, or another process removed it.</summary>
    public bool Succeeds(Action read)
    {
        try
        {
            read();
            return true;
        }
        catch (IOException e) when (Disk.IsGone(e))
        {
            return false;
        }
        catch (DamagedCheckpointException e)
        {
            if (writer is null || onDamage is null) return false;

            // What looks like damage may be the work of a job that has taken the folder over.
            writer.Check();
            onDamage($"{e.Message} Its work must be done again.");
            Staging.Remove(e.Path);
            return false;
        }
    }

    private static bool AreDisjoint(UnitSet first, UnitSet second) =>
        first.Ranges.All(range => second.GapsIn(range).SequenceEqual([range]));

    private static List<int> NumbersInName(string path)
    {
        var numbers = new List<int>();
        foreach (string word in System.IO.Path.GetFileNameWithoutExtension(path).Split('-'))
        {
            if (int.TryParse(word, CultureInfo.InvariantCulture, out int number)) numbers.Add(number);
        }

        return numbers;
    }

    /// <summary>Null unless the reading <see cref="Succeeds"/>.</summary>
    private T? Try<T>(Func<T?> read) where T : class
    {
        T? value = null;
        return Succeeds(() => value = read()) ? value : null;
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
            if (!File.Exists(path)) return null;
            return Try(() => JsonSerializer.Deserialize(File.ReadAllBytes(path), ResultJson.Default.ShardNote));
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private string SharePath(int point, Shard shard, bool isFinished) =>
        PathOf($"point-{point}-{shard.Label}{(isFinished ? "" : "-open")}.share");

    private string NotePath(Shard shard) => PathOf($"{shard.Label}.json");

    private string PathOf(string name) => System.IO.Path.Combine(Path, name);

    private string[] Files(string pattern)
    {
        if (!Directory.Exists(Path)) return [];
        return Try(() => Array.FindAll(Directory.GetFiles(Path, pattern), IsOwn)) ?? [];
    }
}
