using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Jobs.Running;

/// <summary>Decides whether a job may have a folder, and takes it. Any number of shards may do so at once.</summary>
internal sealed class FolderClaim
{
    private readonly Job job;
    private readonly bool overwrite;
    private readonly JobSources sources;
    private readonly FrozenInputs frozen;

    /// <summary>What the folder held at the first look. That alone is what --overwrite was meant for.</summary>
    private Holder? firstSeen;

    /// <param name="path">The folder.</param>
    /// <param name="job">The job.</param>
    /// <param name="overwrite">
    /// Removes another job's files and this job's finished results. Its unfinished work is kept, so shards may all
    /// pass the flag.
    /// </param>
    public FolderClaim(string path, Job job, bool overwrite)
    {
        this.job = job;
        this.overwrite = overwrite;
        Fresh = new(path, JobFolder.RecordOf(job));
        sources = new(job);
        frozen = new(Fresh, job);
    }

    /// <summary>The folder as it is when newly begun.</summary>
    public ResultFolder Fresh { get; }

    /// <summary>The names of the files that the caller will write beside the tables.</summary>
    public IReadOnlyList<string> AlsoWrites { get; init; } = [];

    private List<string> Outputs => field ??= [.. job.Tables.Select(ResultFolder.TableName), .. AlsoWrites];

    private string RecordPath => Fresh.PathOf(ResultFolder.RecordName);

    /// <summary>The folder if the job would go on in it, or null if it would be begun. Writes nothing.</summary>
    /// <exception cref="InputException">The folder is another job's.</exception>
    public ResultFolder? Peek() => Kept(Held());

    /// <exception cref="InputException">
    /// The folder is another job's, or a file that must stay is in the way.
    /// </exception>
    public ResultFolder Take()
    {
        var folderLock = new FolderLock(Fresh.Path);
        ResultFolder? taken = null;
        while (true)
        {
            if (Peek() is { } kept && IsReady(kept)) return kept;
            if (folderLock.TryHold(held => taken = Settle(held)) && taken is not null) return taken;
        }
    }

    /// <summary>
    /// Whether the job has been corrected since this run of it began, so that taking the folder discards its work.
    /// </summary>
    public bool IsCorrected(RunRecord record) => job.CorrectionsSince(record.Versions.Numerics).Count > 0;

    private static InputException Refusal(string subject, string cause) =>
        new Location(subject).Error($"{cause}; choose another --out, or pass --overwrite");

    private static bool IsResult(string name) =>
        Path.GetDirectoryName(name) is not (ResultFolder.InputsName or ResultFolder.SlurmName);

    /// <summary>
    /// Whether there is nothing to change or to look into, as for most shards, which then need no lock.
    /// </summary>
    private bool IsReady(ResultFolder kept)
    {
        if (kept.Record.IsFinished) return true;
        if (IsCorrected(kept.Record) || frozen.Outdated().Count > 0) return false;
        return !Outputs.Any(name => Disk.Exists(Fresh.PathOf(name)));
    }

    private RunRecord? Held()
    {
        if (File.Exists(Fresh.Path)) throw new Location(Fresh.Path).Error("this is a file; results need a folder");
        if (Directory.Exists(RecordPath) || (Disk.IsLink(RecordPath) && overwrite)) throw OwnFiles.Refusal(RecordPath);
        try
        {
            return RunRecord.Read(RecordPath);
        }
        catch (InputException e) when (RunRecord.IsDamaged(RecordPath))
        {
            return overwrite ? Fresh.Record.Vacated() : throw Refusal(e.File, e.Cause.TrimEnd('.'));
        }
        catch (InputException e)
        {
            throw new Location(e.File).Error($"{e.Cause.TrimEnd('.')}; it is not replaced, so choose another --out");
        }
    }

    /// <summary>The run that goes on, or null if the job begins anew.</summary>
    private ResultFolder? Kept(RunRecord? record)
    {
        var holder = new Holder(record?.Identity ?? "", record?.IsFinished ?? false);
        firstSeen ??= holder;
        if (record is null || record.IsVacant) return null;
        if (record.Identity != job.Identity)
        {
            const string Content = "the results of another job, or of this one before it changed";
            if (!overwrite) throw Refusal(Fresh.Path, $"this folder holds {Content}");
            return record.Identity == firstSeen.Identity ? null : throw Fresh.TakenOver();
        }

        if (record.Versions.Numerics > Job.NumericsVersion)
            return overwrite ? null : throw Refusal(Fresh.Path, $"this folder holds {record.LaterVersion}");
        if (record.IsFinished && overwrite && holder == firstSeen) return null;
        return new(Fresh.Path, record) { Messages = CorrectionMessages.Of(record, job) };
    }

    private ResultFolder Settle(Staging held)
    {
        RunRecord? record = Held();
        ResultFolder? kept = Kept(record);
        if (kept is { Record.IsFinished: true }) return kept;

        var own = new OwnFiles(Fresh.Path);
        if (File.Exists(Fresh.WorkPath)) own.CheckPlaceFor($"{ResultFolder.WorkName}/shards");
        foreach (string name in Outputs) CheckPlaceFor(name, own);
        if (kept is null) return Begin(record, own, held);

        List<string> messages = [.. kept.Messages, .. MendFrozenInputs(own, held)];
        RunRecord resumed = IsCorrected(kept.Record) ? DiscardWork(kept.Record, own, held) : kept.Record;
        return new(Fresh.Path, resumed) { Messages = messages };
    }

    private void CheckPlaceFor(string name, OwnFiles own)
    {
        string path = Fresh.PathOf(name);
        const string Advice = "choose another --out, or let the job read a copy";
        if (Disk.Exists(path) && sources.Contains(path))
            throw new Location(path).Error($"the job reads this file, and the run would replace it; {Advice}");
        own.CheckPlaceFor(name);
    }

    private ResultFolder Begin(RunRecord? record, OwnFiles own, Staging held)
    {
        List<string> outdated = frozen.Outdated();
        List<string> unknown = outdated.FindAll(name => IsUnknownFile(name, own));
        foreach (string name in outdated.Except(unknown)) CheckPlaceFor(name, own);
        if (!overwrite) RefuseToReplace(unknown, record, own);

        // An export is judged by its table, so before any file goes.
        List<string> doubted = [.. own.Names.ToList().Where(name => own.MayBeEdited(name) && !IsRead(name))];
        if (record is not null)
        {
            // A released folder's files are known by its record, so they are listed while that stands.
            own.Save(held);
            held.Write(RecordPath, record.Vacated().Write);
        }

        Leftovers.RevokeWriters(Fresh, held);
        if (record is not null) RemoveWorkAndLogs(held);
        List<string> messages = [.. doubted.Concat(unknown).Select(name => SetAside(name, held))];
        Remove([.. own.Names.Except(frozen.Names)], own, held);

        // A job that is itself the frozen copy reads the others as such. Any other job makes them the user's.
        if (!sources.Contains(Fresh.JobPath)) own.Forget([.. frozen.Names.Where(IsRead)]);
        frozen.List(frozen.Names.Where(name => !IsRead(name)), own);
        frozen.Write(outdated, own, held);
        held.Write(RecordPath, Fresh.Record.Write, overwrite: record is not null);
        return new(Fresh.Path, Fresh.Record) { Messages = messages };
    }

    /// <summary>Names the first file that only --overwrite may replace, if there is one.</summary>
    private void RefuseToReplace(List<string> unknown, RunRecord? record, OwnFiles own)
    {
        if (unknown.Count > 0)
            throw Refusal(Fresh.PathOf(unknown[0]), "this file is not known to be a frozen copy that may be replaced");
        if (record is null && own.Names.Where(IsResult).FirstOrDefault(own.Owns) is { } result)
            throw Refusal(Fresh.PathOf(result), $"this file is from a run whose {ResultFolder.RecordName} is gone");
    }

    private bool IsRead(string name) => sources.Contains(Fresh.PathOf(name));

    private bool IsUnknownFile(string name, OwnFiles own) =>
        File.Exists(Fresh.PathOf(name)) && own.IsForeign(name) && !IsRead(name);

    private string SetAside(string name, Staging held)
    {
        string path = Fresh.PathOf(name);
        return $"{path} may hold edits of yours, and is kept as {EditedFile.SetAside(path, held)}.";
    }

    private List<string> MendFrozenInputs(OwnFiles own, Staging held)
    {
        List<string> outdated = frozen.Outdated().FindAll(name => !IsRead(name));
        List<string> edited = outdated.FindAll(name => own.IsForeign(name) && File.Exists(Fresh.PathOf(name)));
        List<string> messages = edited.ConvertAll(name => frozen.SetAside(name, held));
        if (outdated.Count > 0) frozen.Write(outdated, own, held);
        return messages;
    }

    /// <summary>
    /// The record changes last, so after a kill the work is still known to be of the earlier version.
    /// </summary>
    private RunRecord DiscardWork(RunRecord record, OwnFiles own, Staging held)
    {
        Leftovers.RevokeWriters(Fresh, held);
        Leftovers.RemoveFiles(Fresh, held);
        Remove([.. own.Names.Where(IsResult)], own, held);
        own.Save(held);
        RunRecord renewed = Fresh.Record with { Name = record.Name };
        held.Write(RecordPath, renewed.Write);
        return renewed;
    }

    private void RemoveWorkAndLogs(Staging held)
    {
        Leftovers.RemoveFiles(Fresh, held);
        foreach (string path in LogFile.In(Fresh)) held.Remove(path, () => LogFile.IsLog(path));
        foreach (string path in SlurmFiles.All(Fresh.Path)) held.Remove(path, () => SlurmFiles.IsOutput(path));
        Disk.DeleteFolder(Fresh.PathOf(ResultFolder.LogsName), withContent: false);
    }

    /// <summary>A file that the job reads stays, and is the user's from now on.</summary>
    private void Remove(List<string> names, OwnFiles own, Staging held)
    {
        foreach (string name in names)
        {
            string path = Fresh.PathOf(name);
            held.Remove(path, () => !sources.Contains(path) && own.Owns(name));
        }

        foreach (string subfolder in names.Select(Path.GetDirectoryName).OfType<string>().Distinct().Except([""]))
            Disk.DeleteFolder(Fresh.PathOf(subfolder), withContent: false);
        own.Forget(names);
    }

    private sealed record Holder(string Identity, bool IsFinished);
}
