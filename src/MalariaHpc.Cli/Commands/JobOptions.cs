using System.CommandLine;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Jobs;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Cli.Commands;

/// <summary>Arguments and options that several commands share.</summary>
internal static class JobOptions
{
    private const int MostThreads = 4096;

    public static Argument<string> Job { get; } = new("JOB") { Description = "A job file" };

    public static Argument<string> JobOrModel { get; } =
        new("JOB|MODEL") { Description = "A job file, a model file, or the name of a built-in model" };

    public static Argument<string> Folder { get; } = new("DIR") { Description = "The folder of a run" };

    public static Option<string> Out { get; } = new("--out")
    {
        HelpName = "DIR",
        Description = "The folder for the results [default: results/NAME, after the job file]",
    };

    public static Option<string[]> Set { get; } = new("--set")
    {
        HelpName = "TABLE.KEY=VALUE",
        Description = "Change a key of the job; may be repeated",
    };

    public static Option<int?> Threads { get; } = new("--threads")
    {
        HelpName = "N",
        Description = "Processor threads [default: all that this process was given]",
    };

    public static Option<string> Backend { get; } = new Option<string>("--backend")
    {
        Description = "What runs the paths",
        DefaultValueFactory = _ => "auto",
    }.AcceptOnlyFromAmong("auto", "cpu", "cuda", "opencl", "emulator");

    public static Option<double> CheckpointSeconds { get; } = new("--checkpoint-seconds")
    {
        HelpName = "S",
        Description = "Time between checkpoints",
        DefaultValueFactory = _ => 30,
    };

    public static Option<bool> Overwrite { get; } =
        new("--overwrite") { Description = "Replace the results that the folder holds" };

    public static Option<bool> Quiet { get; } =
        new("--quiet") { Description = "Show no progress and no summary, only warnings and errors" };

    public static Option<bool> NoReport { get; } = new("--no-report") { Description = "Do not write report.html" };

    public static Option<bool> Json { get; } = new("--json") { Description = "Print JSON, for scripts" };

    public static Job ReadJob(ParseResult parsed)
    {
        string path = NotEmpty(parsed.GetRequiredValue(Job), "JOB");
        return JobReader.Read(path, parsed.GetValue(Set) ?? []);
    }

    /// <summary>A model, with no job, if that is what the argument names.</summary>
    public static (Model Model, Job? Job) ReadJobOrModel(ParseResult parsed)
    {
        string name = NotEmpty(parsed.GetRequiredValue(JobOrModel), "JOB|MODEL");
        string[] overrides = parsed.GetValue(Set) ?? [];
        CheckBareName(name);
        bool isBuiltIn = BuiltInModels.Names.Contains(name) && !File.Exists(name);
        string text = isBuiltIn ? BuiltInModels.Text(name) : TextFile.Read(name, new(name));
        TomlTable root = TomlReader.Parse(text, name);
        bool isModel = root["model"] is null && (root["states"] ?? root["flows"]) is not null;
        if (!isModel)
        {
            Job job = JobReader.Parse(text, name, overrides);
            return (job.Experiment.Model, job);
        }

        if (overrides.Length == 0) return (ValueChecks.Checked(ModelReader.Read(text, name)), null);

        // Overrides are keys of a job, so the model gets the shortest one.
        string model = TomlWriter.Quote(isBuiltIn ? name : Path.GetFullPath(name));
        Job implied = JobReader.Parse($"model = {model}\ntime.end = 1", "the job", overrides);
        return (implied.Experiment.Model, implied);
    }

    public static string FolderOf(ParseResult parsed) => NotEmpty(parsed.GetRequiredValue(Folder), "DIR");

    public static string OutOf(ParseResult parsed, Job job)
    {
        string path = parsed.GetValue(Out) ?? Path.Combine("results", Path.GetFileNameWithoutExtension(job.Path));
        return NotEmpty(path, "--out");
    }

    public static int ThreadsOf(ParseResult parsed)
    {
        if (parsed.GetValue(Threads) is not { } threads) return CpuDevice.AvailableThreads;
        if (threads is >= 1 and <= MostThreads) return threads;
        throw new Location($"--threads {threads}").Error($"expected a number from 1 to {MostThreads}");
    }

    public static TimeSpan CheckpointIntervalOf(ParseResult parsed)
    {
        double seconds = parsed.GetValue(CheckpointSeconds);
        if (seconds is > 0 and <= 1e9) return TimeSpan.FromSeconds(seconds);
        throw new Location("--checkpoint-seconds").Error("expected a number of seconds above zero");
    }

    /// <summary>A name that does not look like a path, and is none, may be a misspelt built-in model.</summary>
    private static void CheckBareName(string name)
    {
        bool isKnown = File.Exists(name) || Directory.Exists(name) || BuiltInModels.Names.Contains(name);
        bool looksLikePath = name.IndexOfAny(['.', '/', '\\']) >= 0;
        if (isKnown || looksLikePath) return;
        string hint = Spelling.Hint(name, BuiltInModels.Names);
        throw new Location(name).Error($"this is neither a file nor a built-in model{hint}");
    }

    private static string NotEmpty(string path, string subject) =>
        string.IsNullOrWhiteSpace(path) ? throw new Location(subject).Error("the path is empty") : path;
}
