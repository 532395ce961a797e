using System.Text;
using MalariaHpc.Language;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Files;

namespace MalariaHpc.Storage.Folders;

/// <summary>
/// The product's files in a folder whose run.files has no digests, as the first release wrote it, or is missing.
/// They are known by their names together with the marks that the product leaves in each kind.
/// </summary>
internal sealed class ReleasedFiles
{
    private const int MarkedBytes = 1024;

    /// <summary>A plain copy of a folder gives its files new times, in any order.</summary>
    private static readonly TimeSpan CopyingTime = TimeSpan.FromSeconds(1);

    private readonly string folder;
    private readonly RunRecord? record;

    /// <param name="folder">The run's folder.</param>
    /// <param name="listed">The lines of run.files, or null if there is none.</param>
    public ReleasedFiles(string folder, string[]? listed)
    {
        this.folder = folder;
        record = RunRecord.ReadUnlessDamaged(PathOf(ResultFolder.RecordName));
        string[] results = Array.FindAll(listed ?? [], IsResult);
        IsListForeign = Disk.Exists(PathOf(OwnFiles.ListName)) && results.Length == 0;
        if (record is null && results.Length == 0) return;

        Names.AddRange([.. results, ResultFolder.ReportName]);
        Names.AddRange(record?.Tables.Select(ResultFolder.TableName) ?? []);
        Names.AddRange(record?.Inputs.Select(ResultFolder.CopyName) ?? []);
        Names.AddRange(SlurmFiles.Written(folder));
    }

    public List<string> Names { get; } = [];

    public bool IsListForeign { get; }

    public bool Owns(string name)
    {
        if (name.StartsWith(ResultFolder.InputsName + "/", StringComparison.Ordinal)) return IsFrozenCopy(name);
        var (start, end) = Ends(PathOf(name));
        return Path.GetExtension(name) switch
        {
            ".parquet" => Has(end, "Parquet.Net"),
            ".html" => Has(start, "<meta name=\"generator\" content=\"malariahpc\">"),
            ".svg" => Has(start, "\n<svg xmlns=\"http://www.w3.org/2000/svg\" width=") && Has(start, "role=\"img\">"),
            ".csv" => Has(start, "\uFEFFscenario,policy") && !Has(start, "\r"),
            ".sh" => Has(start, "#!/bin/bash\n#SBATCH --") && Has(start, "#SBATCH --job-name="),
            _ => Has(start, " offset ") || Has(start, " merge\n"),
        };

        static bool Has(string text, string mark) => text.Contains(mark, StringComparison.Ordinal);
    }

    /// <summary>Whether a file that has the product's marks may have been changed since it was written.</summary>
    public bool MayBeEdited(string name) => Path.GetExtension(name) switch
    {
        ".csv" => !ReleasedCsv.IsExportOf(TableOf(name), PathOf(name)),
        ".html" or ".svg" => File.GetLastWriteTimeUtc(PathOf(name)) > EndOfRun() + CopyingTime,
        _ => false,
    };

    public static bool IsResult(string name) =>
        (Path.GetDirectoryName(name), Path.GetExtension(name))
            is ("", ".parquet") or ("figures", ".svg") or ("csv", ".csv");

    private static (string Start, string End) Ends(string path)
    {
        using FileStream file = File.OpenRead(path);
        byte[] bytes = new byte[Math.Min(MarkedBytes, file.Length)];
        file.ReadExactly(bytes);
        string start = Encoding.UTF8.GetString(bytes);
        file.Seek(-bytes.Length, SeekOrigin.End);
        file.ReadExactly(bytes);
        return (start, Encoding.UTF8.GetString(bytes));
    }

    /// <summary>
    /// The record holds the texts of the job and the model. Of the data it holds only the job's identity.
    /// </summary>
    private bool IsFrozenCopy(string name)
    {
        if (record is null) return false;
        string text = TextFile.Decode(File.ReadAllBytes(PathOf(name)));
        string jobName = ResultFolder.CopyName(InputFiles.JobName);
        if (name == jobName) return text == record.Job;
        if (text == record.Model) return true;
        try
        {
            string? model = TomlReader.Parse(record.Job, jobName)["model"]?.AsText();
            string[] data = [.. record.Inputs.Except([InputFiles.JobName, model ?? ""]).Select(ResultFolder.CopyName)];
            string canonicalModel = TomlWriter.Write(TomlReader.Parse(record.Model, jobName));
            IEnumerable<byte[]> contents = data.Select(copy => File.ReadAllBytes(PathOf(copy)));
            return data.Contains(name) && JobIdentity.Of(record.Job, canonicalModel, contents) == record.Identity;
        }
        catch (Exception e) when (e is InputException or IOException)
        {
            return false;
        }
    }

    /// <summary>The record is written after the report, and the log after that. The tables date a slow copy.</summary>
    private DateTime EndOfRun() => Names
        .Where(name => Path.GetExtension(name) == ".parquet")
        .Append(record is null ? ResultFolder.LogName : ResultFolder.RecordName)
        .Max(name => File.GetLastWriteTimeUtc(PathOf(name)));

    private string TableOf(string csv) => PathOf(ResultFolder.TableName(Path.GetFileNameWithoutExtension(csv)));

    private string PathOf(string name) => Path.Combine(folder, name);
}
