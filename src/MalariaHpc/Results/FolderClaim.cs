using MalariaHpc.Input;
using MalariaHpc.Jobs;

namespace MalariaHpc.Results;

/// <summary>Decides whether a job may have a folder, and makes the folder its own. Any number of shards may do so at once.</summary>
/// <param name="path">The folder.</param>
/// <param name="job">The job.</param>
/// <param name="overwrite">Removes another job's files and this job's finished results. Its unfinished work is kept, so shards may all pass the flag.</param>
internal sealed class FolderClaim(string path, Job job, bool overwrite)
{
    private static readonly string[] TableNames =
        ["scenarios", "series", "outcomes", "paths", "controls", "comparisons", "accuracy", "sensitivity", "fit", "fitted", "diagnostics", "optimizations"];

    /// <summary>The folder as it is when newly begun.</summary>
    public ResultFolder Fresh { get; } = new(path, RunRecord.Starting(job));

    /// <summary>The folder if the job would go on in it, or null if it would be begun. Writes nothing.</summary>
    /// <exception cref="InputException">The job may not have the folder.</exception>
    public ResultFolder? Peek() => Held() is { } held && GoesOn(held.Record) ? held : null;

    public ResultFolder Take()
    {
        using var turn = new FolderLock(path);
        for (bool isLocked = false; ; isLocked = turn.TryTake())
        {
            ResultFolder? held = Held();
            if (held is not null && GoesOn(held.Record))
            {
                if (!held.Record.IsFinished) Freeze();
                return held;
            }

            if (!isLocked) continue;
            held?.Clear(keptInputs: Fresh.Record.Inputs);
            Freeze();
            Fresh.Record.Write(Fresh.PathOf(ResultFolder.RecordName));
            return Fresh;
        }
    }

    private bool GoesOn(RunRecord held)
    {
        bool isSameJob = held.Identity == job.Identity;
        if (isSameJob && (held.IsFinished ? !overwrite : held.Versions.Numerics == Job.NumericsVersion)) return true;
        string content = isSameJob ? "work that another version of the numerics began" : "the results of another job, or of this one before it changed";
        return overwrite ? false : throw Refusal(path, $"this folder holds {content}");
    }

    private ResultFolder? Held()
    {
        if (File.Exists(path)) throw new Location(path).Error("this is a file; results need a folder");

        // Looked for before the record, which is written before any table.
        string? clash = TableNames.Select(Fresh.TablePath).Append(Fresh.PathOf(ResultFolder.ReportName)).FirstOrDefault(File.Exists);
        try
        {
            if (RunRecord.Read(Fresh.PathOf(ResultFolder.RecordName)) is { } record) return new(path, record);
        }
        catch (InputException e)
        {
            return overwrite ? new(path, Fresh.Record with { Identity = "" }) : throw Refusal(e.File, e.Cause.TrimEnd('.'));
        }

        return clash is null || overwrite ? null : throw Refusal(clash, "this file is from no run and could be replaced");
    }

    /// <summary>Writes the copies of the inputs, or mends those that were lost or edited.</summary>
    private void Freeze()
    {
        foreach (InputFile file in job.Files.Append(new(job.Path, InputFiles.JobName, System.Text.Encoding.UTF8.GetBytes(job.Text))))
        {
            string copy = Fresh.PathOf(ResultFolder.InputsName, file.Name);
            if (!File.Exists(copy) || !File.ReadAllBytes(copy).AsSpan().SequenceEqual(file.Bytes)) AtomicFile.Write(copy, stream => stream.Write(file.Bytes));
        }
    }

    private static InputException Refusal(string subject, string cause) => new Location(subject).Error($"{cause}; choose another --out, or pass --overwrite");
}
