using MalariaHpc.Engine.Results;
using MalariaHpc.Language;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Parquet;

namespace MalariaHpc.Storage.Folders;

/// <summary>A run's folder. It may hold users' own files too, which are never touched.</summary>
internal sealed class ResultFolder(string path, RunRecord record)
{
    public const string RecordName = "run.json", LogName = "run.log", ReportName = "report.html";

    // Subfolders: the frozen inputs, the checkpoints, the logs of shards, and Slurm's scripts and output.
    public const string InputsName = "run.inputs";
    public const string WorkName = "run.work";
    public const string LogsName = "run.logs";
    public const string SlurmName = "run.slurm";

    public string Path => path;

    public RunRecord Record => record;

    /// <summary>
    /// What the user must be told of how the folder was found. Unlike the record's warnings, they are not stored.
    /// </summary>
    public IReadOnlyList<string> Messages { get; init; } = [];

    /// <summary>The frozen copy of the job, beside those of its model and data.</summary>
    public string JobPath => PathOf(InputsName, InputFiles.JobName);

    /// <summary>Checkpoints, until the run is finished.</summary>
    public string WorkPath => PathOf(WorkName);

    /// <summary>Whether the run has been finished, by any process, since this folder was opened.</summary>
    public bool IsFinishedNow =>
        RunRecord.Read(PathOf(RecordName)) is { IsFinished: true } now && now.Identity == record.Identity;

    public static ResultFolder Open(string path) =>
        new(path, RunRecord.Read(System.IO.Path.Combine(path, RecordName))
            ?? throw new Location(path).Error($"this is not the folder of a run: it has no {RecordName}"));

    public static ResultFolder OpenFinished(string path)
    {
        ResultFolder folder = Open(path);
        if (folder.Record.IsFinished) return folder;
        throw new Location(path).Error("this run is not finished; run its job again to resume it, or merge its shards");
    }

    /// <summary>Within the folder.</summary>
    public static string TableName(string table) => table + ".parquet";

    /// <summary>That of an input's frozen copy, within the folder.</summary>
    public static string CopyName(string input) => $"{InputsName}/{input}";

    public string PathOf(params string[] names) => System.IO.Path.Combine([path, .. names]);

    public string TablePath(string table) => PathOf(TableName(table));

    public bool Has(string table) => record.Tables.Contains(table);

    /// <exception cref="InputException">The table is missing or damaged, or by now another job's.</exception>
    public ParquetTableReader OpenTable(string table)
    {
        ParquetTableReader? reader = null;
        try
        {
            reader = new(TablePath(table));
            CheckSameJob();
            return reader;
        }
        catch (InputException)
        {
            reader?.Dispose();
            CheckSameJob();
            throw;
        }
    }

    /// <summary>The rows of the scenarios below a number, or none if the run has no such table.</summary>
    public IEnumerable<Row> Read(string table, int scenarios = int.MaxValue)
    {
        if (!Has(table)) yield break;
        using ParquetTableReader reader = OpenTable(table);
        foreach (Rows group in reader.Groups((first, _) => first < scenarios))
        {
            foreach (Row row in group.All)
            {
                if (row.Scenario >= scenarios) yield break;
                yield return row;
            }
        }
    }

    /// <summary>Whether something that the product did not write has this name within the folder.</summary>
    public bool IsForeign(string name)
    {
        // Another process may list and replace the file after the list was read, so a second look must agree.
        return Disk.Exists(PathOf(name)) && new OwnFiles(path).IsForeign(name) && new OwnFiles(path).IsForeign(name);
    }

    /// <summary>Says whether the run is finished by now.</summary>
    /// <exception cref="InputException">Another run has taken the folder over.</exception>
    public bool CheckStillHeld()
    {
        bool isFinished = CheckSameJob();
        if (record.IsFinished && !isFinished) throw TakenOver();
        return isFinished;
    }

    public InputException TakenOver() =>
        new Location(path).Error("another job has taken this folder over while this one ran");

    /// <returns>Whether the run is finished by now.</returns>
    private bool CheckSameJob()
    {
        // Searching the text spares a short run the start-up of the JSON reader. Quotes within strings are escaped.
        string text = Disk.ReadText(PathOf(RecordName)) ?? "";
        bool isSameJob = Says($"\"identity\": \"{record.Identity}\"");
        bool isSameVersion = Says($"\"numerics\": {record.Versions.Numerics},");
        if (isSameJob && isSameVersion) return !Says($"\"status\": \"{RunRecord.Incomplete}\"");
        RunRecord now = Open(path).Record;
        if (now.Identity != record.Identity || now.Versions.Numerics != record.Versions.Numerics) throw TakenOver();
        return now.IsFinished;

        bool Says(string words) => text.Contains(words, StringComparison.Ordinal);
    }
}
