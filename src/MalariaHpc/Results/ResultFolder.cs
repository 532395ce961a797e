using MalariaHpc.Input;
using MalariaHpc.Jobs;
using MalariaHpc.Tables;

namespace MalariaHpc.Results;

/// <summary>A run's folder. It may hold users' own files too, which are never touched.</summary>
internal sealed class ResultFolder(string path, RunRecord record)
{
    public const string RecordName = "run.json", LogName = "run.log", ReportName = "report.html";

    /// <summary>Subfolders: the frozen inputs, the checkpoints, the logs of shards, and Slurm's scripts and output.</summary>
    public const string InputsName = "run.inputs", WorkName = "run.work", LogsName = "run.logs", SlurmName = "run.slurm";

    /// <summary>Lists, one a line, the further files that the product wrote here.</summary>
    private const string ListName = "run.files";

    public string Path => path;

    public RunRecord Record => record;

    /// <summary>The frozen copy of the job, beside those of its model and data.</summary>
    public string JobPath => PathOf(InputsName, InputFiles.JobName);

    /// <summary>Checkpoints, until the run is finished.</summary>
    public string WorkPath => PathOf(WorkName);

    /// <summary>Whether the run has been finished, by any process, since this folder was opened.</summary>
    public bool IsFinishedNow => RunRecord.Read(PathOf(RecordName)) is { IsFinished: true } now && now.Identity == record.Identity;

    public static ResultFolder Open(string path) =>
        new(path, RunRecord.Read(System.IO.Path.Combine(path, RecordName))
            ?? throw new Location(path).Error($"this is not the folder of a run: it has no {RecordName}"));

    public static ResultFolder OpenFinished(string path) => Open(path) is { Record.IsFinished: true } folder
        ? folder
        : throw new Location(path).Error("this run is not finished; run its job again to resume it, or merge its shards");

    /// <summary>The folder for a job: as it is if it holds this job, else newly begun. <see cref="FolderClaim"/> has the rules.</summary>
    public static ResultFolder Claim(string path, Job job, bool overwrite) => new FolderClaim(path, job, overwrite).Take();

    public string PathOf(params string[] names) => System.IO.Path.Combine([path, .. names]);

    public string TablePath(string table) => PathOf(table + ".parquet");

    public bool Has(string table) => record.Tables.Contains(table);

    public ParquetTableReader OpenTable(string table) => new(TablePath(table));

    /// <summary>The rows of the scenarios below a number, or none if the run has no such table.</summary>
    public IEnumerable<Row> Read(string table, int scenarios = int.MaxValue)
    {
        if (!Has(table)) yield break;
        using ParquetTableReader reader = OpenTable(table);
        foreach (Row row in reader.Groups((first, _) => first < scenarios).SelectMany(rows => rows.All).TakeWhile(row => row.Scenario < scenarios)) yield return row;
    }

    /// <summary>The job from its frozen copy.</summary>
    public Job ReadJob()
    {
        if (!record.IsFinished && record.Versions.Numerics != Job.NumericsVersion)
            throw new Location(path).Error($"malariahpc {record.Versions.Malariahpc} began this run, with another version of the numerics; finish it with that, or run it anew with --overwrite");
        Job job = JobReader.Read(JobPath);
        return job.Identity == record.Identity
            ? job
            : throw new Location(JobPath).Error("this frozen copy of the job, or a file beside it, was changed after the run began");
    }

    /// <summary>Notes files, by their paths within the folder, as the product's, so that overwriting removes them. Call it before writing them.</summary>
    public void Register(IEnumerable<string> files) => AtomicFile.Write(PathOf(ListName), string.Concat(Registered().Union(files).Select(file => file + "\n")));

    /// <summary>The files noted by <see cref="Register"/>.</summary>
    public string[] Registered() => File.Exists(PathOf(ListName)) ? File.ReadAllLines(PathOf(ListName)) : [];

    /// <summary>Stops a process from writing on after another has finished the run, or has given the folder to another job.</summary>
    public void CheckStillHeld()
    {
        // Searching the text spares a short run the start-up of the JSON reader. Quotes within strings are escaped.
        string text = File.ReadAllText(PathOf(RecordName));
        if (text.Contains($"\"identity\": \"{record.Identity}\"", StringComparison.Ordinal) && text.Contains($"\"status\": \"{RunRecord.Incomplete}\"", StringComparison.Ordinal)) return;
        RunRecord now = Open(path).Record;
        if (now.Identity != record.Identity) throw new Location(path).Error("another job has taken this folder over, with --overwrite, while this one ran");
        if (now.IsFinished) throw new IOException($"Another process has finished the run in {path}.");
    }

    /// <summary>Removes a finished run's checkpoints, and what killed processes left. Failing to is no reason to fail the run.</summary>
    public void RemoveWork()
    {
        try
        {
            Delete([.. WorkFiles(), .. Matching("", FolderLock.Pattern)], WorkName);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // Another process is at it too, or the folder is now read-only.
        }
    }

    /// <summary>Removes what the product wrote. The record stays, and first says that it holds no job, so a kill leaves no false claim.</summary>
    /// <param name="keptInputs">Frozen copies that are about to be replaced, and that another shard may be reading.</param>
    public void Clear(IEnumerable<string> keptInputs)
    {
        (record with { Status = RunRecord.Incomplete, Identity = "" }).Write(PathOf(RecordName));
        string[] registered = Registered();
        Delete(
            [
                .. WorkFiles(), .. record.Tables.Select(TablePath), .. record.Inputs.Except(keptInputs).Select(name => PathOf(InputsName, name)),
                .. registered.Select(name => PathOf(name)), .. Matching(LogsName, "shard-*-of-*.log"),
                .. Matching(SlurmName, "shards*.sh", "shard-*.out", "merge.sh", "merge.out", "jobs"), PathOf(LogName), PathOf(ReportName), PathOf(ListName),
            ],
            [WorkName, LogsName, SlurmName, .. registered.Select(name => System.IO.Path.GetDirectoryName(name) ?? "").Where(name => name.Length > 0).Distinct()]);
    }

    private IEnumerable<string> WorkFiles() => [.. Matching(WorkName, WorkFolder.Patterns), .. Matching("", $".*{AtomicFile.TemporarySuffix}")];

    private IEnumerable<string> Matching(string subfolder, params string[] patterns) =>
        Directory.Exists(PathOf(subfolder)) ? patterns.SelectMany(pattern => Directory.GetFiles(PathOf(subfolder), pattern)) : [];

    /// <summary>Deletes files, but none outside the folder whatever a list says, and then those subfolders that are empty.</summary>
    private void Delete(IEnumerable<string> files, params IEnumerable<string> subfolders)
    {
        string inside = System.IO.Path.TrimEndingDirectorySeparator(System.IO.Path.GetFullPath(path)) + System.IO.Path.DirectorySeparatorChar;
        foreach (string file in files.Where(file => IsInside(file) && File.Exists(file))) File.Delete(file);
        foreach (string folder in subfolders.Select(name => PathOf(name)).Where(folder => IsInside(folder) && Directory.Exists(folder)))
        {
            if (Directory.GetFileSystemEntries(folder).Length == 0) Directory.Delete(folder);
        }

        bool IsInside(string entry) => System.IO.Path.GetFullPath(entry).StartsWith(inside, StringComparison.Ordinal);
    }
}
