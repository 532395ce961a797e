using MalariaHpc.Engine.Cpu;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc;

/// <summary>A job file, read and checked, ready to run on the processor.</summary>
public sealed class Study
{
    private readonly Job job;

    private Study(Job job) => this.job = job;

    /// <summary>The job's model.</summary>
    public ModelFile Model => new(job.Experiment.Model);

    /// <summary>The points of the sweep times the policies.</summary>
    public int Scenarios => job.Experiment.Scenarios;

    /// <summary>The paths of each scenario.</summary>
    public long Paths => job.Experiment.Paths;

    /// <summary>Reads a job file, with its model and data.</summary>
    /// <param name="path">The job file.</param>
    /// <param name="overrides">Changes to the job, each <c>TABLE.KEY=VALUE</c> as for <c>--set</c>.</param>
    /// <exception cref="InputException">The job cannot be used.</exception>
    public static Study Load(string path, params string[] overrides)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        ArgumentNullException.ThrowIfNull(overrides);
        return DeepStack.Run(() => new Study(JobReader.Read(path, overrides))).GetAwaiter().GetResult();
    }

    /// <summary>
    /// Runs the job into a folder, or resumes it there. If the folder holds this job's finished results, nothing is
    /// run.
    /// </summary>
    /// <param name="folder">The folder for the results.</param>
    /// <param name="options">How to run; nothing there changes the results.</param>
    /// <param name="cancellationToken">Stops the run after writing a checkpoint.</param>
    /// <exception cref="InputException">
    /// Another job has the folder, a file in it is in the way, or the job is too large for memory.
    /// </exception>
    /// <exception cref="IOException">The folder cannot be written.</exception>
    /// <exception cref="OperationCanceledException">
    /// The run was stopped. Running it again goes on from there.
    /// </exception>
    public Task<StudyResults> RunAsync(
        string folder, RunOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(folder);
        options ??= new();
        int threads = options.Threads ?? CpuDevice.AvailableThreads;
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(threads, nameof(options));
        return DeepStack.Run(() =>
        {
            MemoryCheck.Require(job, threads);
            using var device = new CpuDevice(threads);
            var settings = new RunSettings { OnProgress = progress => options.Progress?.Report(progress) };
            var claimed = JobFolder.Claim(folder, job, options.Overwrite);
            ResultFolder finished = JobRunner.Run(job, claimed, [device], settings, cancellationToken);
            return new StudyResults(finished, claimed.Messages);
        });
    }
}
