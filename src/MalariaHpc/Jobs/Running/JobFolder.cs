using System.Runtime.InteropServices;
using MalariaHpc.Language;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Jobs.Running;

/// <summary>From a job to its folder, and back.</summary>
internal static class JobFolder
{
    /// <summary>As it is if it holds this job, else newly begun. <see cref="FolderClaim"/> has the rules.</summary>
    public static ResultFolder Claim(string path, Job job, bool overwrite) =>
        new FolderClaim(path, job, overwrite).Take();

    /// <summary>The record of a run that has just begun.</summary>
    public static RunRecord RecordOf(Job job) => new()
    {
        Format = RunRecord.CurrentFormat,
        Status = RunRecord.Incomplete,
        Identity = job.Identity,
        Name = Path.GetFileNameWithoutExtension(job.Path),
        Seed = job.Experiment.Simulation.Seed,
        Versions = new(RunRecord.ProductVersion, Job.NumericsVersion, RuntimeInformation.FrameworkDescription),
        Scheme = job.Experiment.Simulation.Scheme.Name,
        Precision = job.Experiment.Simulation.Precision.ToString().ToLowerInvariant(),
        Scenarios = job.Experiment.Scenarios,
        Paths = job.Experiment.Paths,
        Steps = job.Experiment.Time.Steps,
        PathSteps = (decimal)job.Experiment.Scenarios * job.Experiment.Paths * job.Experiment.Time.Steps,
        Device = "",
        Threads = 0,
        Seconds = 0,
        Warnings = [],
        Tables = [],
        Inputs = [InputFiles.JobName, .. job.Files.Select(file => file.Name)],
        Job = job.Text,
        Model = job.Experiment.Model.Text,
    };

    /// <summary>The job from its frozen copy.</summary>
    public static Job ReadJob(this ResultFolder folder)
    {
        RunRecord record = folder.Record;
        var place = new Location(folder.Path);
        if (record.IsVacant) throw place.Error("--overwrite was cut short here; run its job again");
        if (!record.IsFinished && record.Versions.Numerics > Job.NumericsVersion)
            throw place.Error($"this is {record.LaterVersion}; finish it with that, or 'run --overwrite'");

        Job job = JobReader.Read(folder.JobPath);
        if (job.Identity == record.Identity) return job;
        const string Cause = "this frozen copy of the job, or a file beside it, was changed after the run began";
        throw new Location(folder.JobPath).Error(Cause);
    }
}
