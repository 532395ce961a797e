using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Harness;

/// <summary>
/// A scratch folder in which a test writes files and runs jobs, in this process or through the real program.
/// </summary>
internal sealed class Sandbox : IDisposable
{
    private int runs;

    public string Root { get; } = Directory.CreateTempSubdirectory("malariahpc-test-").FullName;

    public string PathOf(params string[] names) => Path.Combine([Root, .. names]);

    public string Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(name)));
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    /// <summary>Reads a job from its text. With a model's text, that becomes the job's model.</summary>
    public Job Read(string job, string model = null, params string[] overrides)
    {
        if (model is not null) Write("model.toml", model);
        return JobReader.Read(Write("job.toml", model is null ? job : $"model = \"model.toml\"\n{job}"), overrides);
    }

    /// <inheritdoc cref="Read"/>
    public ResultFolder Run(string job, string model = null, params string[] overrides) =>
        Run(Read(job, model, overrides));

    /// <summary>Runs a job in this process, into a new folder.</summary>
    public ResultFolder Run(Job job, IDevice device = null)
    {
        var folder = JobFolder.Claim(PathOf($"out{++runs}"), job, overwrite: false);
        return JobRunner.Run(job, folder, [device ?? new CpuDevice(2)], new(), CancellationToken.None);
    }

    /// <summary>Runs the real program here.</summary>
    public Exit Cli(params string[] arguments) => Command.Run(Command.Malariahpc(Root, arguments));

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
