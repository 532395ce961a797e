using MalariaHpc.Input;
using MalariaHpc.Jobs;
using MalariaHpc.Tables;

namespace MalariaHpc.Results;

/// <summary>A run's folder. It may hold users' own files too, which are never touched.</summary>
internal sealed class ResultFolder(string path, RunRecord record)
{
    public const string RecordName = "run.json", LogName = "run.log", ReportName = "report.html";

    /// <summary>Lists, one a line, the further files that the product wrote here.</summary>
    private const string ListName = "run.files";

    public string Path => path;

    public RunRecord Record => record;

    /// <summary>The frozen copy of the job, beside those of its model and data.</summary>
    public string JobPath => PathOf("run.inputs", InputFiles.JobName);

    /// <summary>Checkpoints, until the run is finished.</summary>
    public string WorkPath => PathOf("run.work");

    /// <summary>Whether the run has been finished, by any process, since this folder was opened.</summary>
    public bool IsFinishedNow => RunRecord.Read(PathOf(RecordName)) is { IsFinished: true } now && now.Identity == record.Identity;

    public static ResultFolder Open(string path) =>
        new(path, RunRecord.Read(System.IO.Path.Combine(path, RecordName)) ?? throw new Location(path).Error($"this is not the folder of a run: it has no {RecordName}"));

    public static ResultFolder OpenFinished(string path) => Open(path) is { Record.IsFinished: true } folder
        ? folder
        : throw new Location(path).Error("this run is not finished; run its job again to resume it, or merge its shards");

    /// <summary>
    /// The folder for a job: as it is if it holds this job, else newly begun. With <paramref name="overwrite"/>, another job's
    /// files and this job's finished results are removed. Its unfinished work is kept, so shards may all pass the flag.
    /// </summary>
    public static ResultFolder Claim(string path, Job job, bool overwrite)
    {
        var fresh = new ResultFolder(path, RunRecord.Starting(job));
        if (File.Exists(path)) throw new Location(path).Error("this is a file; results need a folder");
        if (fresh.Existing(overwrite) is { } held)
        {
            bool isSameJob = held.Record.Identity == job.Identity;
            if (isSameJob && (held.Record.IsFinished ? !overwrite : held.Record.Versions.Numerics == Job.NumericsVersion)) return held;
            if (!overwrite)
                throw new Location(path).Error($"this folder holds {(isSameJob ? "work that another version of the numerics began" : "the results of another job, or of this one before it changed")}; choose another --out, or pass --overwrite");
            held.Remove();
        }

        foreach (InputFile file in job.Files) AtomicFile.Write(fresh.PathOf("run.inputs", file.Name), stream => stream.Write(file.Bytes));
        AtomicFile.Write(fresh.JobPath, job.Text);
        fresh.Record.Write(fresh.PathOf(RecordName));
        return fresh;
    }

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
        Job job = JobReader.Read(JobPath);
        return job.Identity == record.Identity ? job : throw new Location(JobPath).Error("this frozen copy of the job, or a file beside it, was changed after the run began");
    }

    /// <summary>Notes files, by their paths within the folder, as the product's, so that overwriting removes them. Call it before writing them.</summary>
    public void Register(IEnumerable<string> files) => AtomicFile.Write(PathOf(ListName), string.Concat(Registered().Union(files).Select(file => file + "\n")));

    /// <summary>The files noted by <see cref="Register"/>.</summary>
    public string[] Registered() => File.Exists(PathOf(ListName)) ? File.ReadAllLines(PathOf(ListName)) : [];

    /// <summary>Removes the checkpoints, and what killed processes left half written.</summary>
    public void RemoveWork() => Delete([.. Matching("run.work", WorkFolder.Patterns), .. Matching("", "*" + AtomicFile.TemporarySuffix)], "run.work");

    private ResultFolder? Existing(bool overwrite)
    {
        try
        {
            if (RunRecord.Read(PathOf(RecordName)) is { } held) return new(path, held);
        }
        catch (InputException e) when (!overwrite)
        {
            throw new Location(e.File).Error($"{e.Cause.TrimEnd('.')}; choose another --out, or pass --overwrite");
        }
        catch (InputException)
        {
            return this;
        }

        string[] names = ["scenarios", "series", "outcomes", "paths", "controls", "comparisons", "accuracy", "sensitivity", "fit", "fitted", "diagnostics", "optimizations"];
        string? clash = names.Select(TablePath).Append(PathOf(ReportName)).FirstOrDefault(File.Exists);
        return clash is null || overwrite ? null : throw new Location(clash).Error("this file is from no run and could be replaced; choose another --out, or pass --overwrite");
    }

    /// <summary>The record first says that the run is unfinished and goes last, so a kill in between leaves no false claim.</summary>
    private void Remove()
    {
        (record with { Status = RunRecord.Incomplete, Identity = "" }).Write(PathOf(RecordName));
        RemoveWork();
        string[] registered = Registered();
        Delete(
            [
                .. record.Tables.Select(TablePath), .. record.Inputs.Select(name => PathOf("run.inputs", name)), .. registered.Select(name => PathOf(name)),
                .. Matching("run.logs", "*.log"), PathOf(LogName), PathOf(ReportName), PathOf(ListName),
            ],
            ["run.logs", .. registered.Select(name => System.IO.Path.GetDirectoryName(name) ?? "").Where(name => name.Length > 0).Distinct()]);
    }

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
