using System.Security.Cryptography;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Jobs.Running;

/// <summary>A small job in a sandbox, and the ways to run it into one folder.</summary>
internal sealed class Trial : IDisposable
{
    public const string Model = """
        infected = ["I"]
        states = { S = 990, I = 10 }
        parameters = { beta = 0.5, gamma = 0.2 }
        controls = { u = { min = 0, max = 1 } }
        flows.infection = { from = "S", to = "I", rate = "(1 - u) * beta * S * I / (S + I)" }
        flows.recovery = { from = "I", to = "S", rate = "gamma * I" }
        cost.running = "I + 20 * u^2"

        """;

    /// <summary>One point of 21 units.</summary>
    public const string OneLarge = Noisy + "ensemble.paths = 40000\noutput.paths = 2\n";

    /// <summary>Four points of 10 units.</summary>
    public const string FewLarge = Noisy + "ensemble.paths = 34000\nsweep.gamma = [0.1, 0.2, 0.3, 9]\n";

    public const string ManySmall = Noisy + """
        ensemble.paths = 100
        output.paths = 1
        sweep.gamma = { from = 0.1, to = 9, count = 210 }

        """;

    private const string Noisy = """
        time = { end = 4, step = 0.25, record = 2 }
        noise.beta = 0.3
        policies = { none = {}, half = { u = 0.5 } }
        outcomes = { cases = "total(infection)", doubled = "first(I > 20)" }

        """;

    public Trial(string job, params string[] overrides)
    {
        Box.Write("cases.csv", "day,seen\n1,14\n2,17\n3,25\n4,31\n");
        Job = Box.Read(job, Model, overrides);
        Box.Write("job.toml", Job.Text);
    }

    public Sandbox Box { get; } = new();

    public Job Job { get; }

    public List<string> Warnings { get; } = [];

    /// <summary>What one uninterrupted process gives.</summary>
    public ResultFolder Plain => field ??= Box.Run(Job);

    public string Out => Box.PathOf("out");

    public ResultFolder Folder => ResultFolder.Open(Out);

    private string Work => Path.Combine(Out, "run.work");

    public string[] Checkpoints(string pattern = "point*") =>
        Directory.Exists(Work) ? [.. Directory.GetFiles(Work, pattern).Order(StringComparer.Ordinal)] : [];

    /// <summary>The files that are being written, or were when their process was killed.</summary>
    public string[] Temporaries() => [.. Staging.In(Work).SelectMany(Disk.Files)];

    public ResultFolder Run(
        Shard? shard = null, IDevice device = null, bool overwrite = false, CancellationToken cancellation = default)
    {
        ResultFolder folder = JobFolder.Claim(Out, Job, overwrite);
        RunSettings settings = Settings() with { Shard = shard };
        return JobRunner.Run(Job, folder, [device ?? new CpuDevice(2)], settings, cancellation);
    }

    /// <summary>Runs another job into the same folder.</summary>
    public ResultFolder RunOther(Job other, IDevice device, bool overwrite) =>
        JobRunner.Run(other, JobFolder.Claim(Out, other, overwrite), [device], new(), default);

    /// <summary>Why another job may not have the folder. It must be refused.</summary>
    public string RefusalOf(Job other, bool overwrite) =>
        Assert.Throws<InputException>(() => JobFolder.Claim(Out, other, overwrite)).Message;

    public void RunShards(int count, params int[] indices) => Array.ForEach(indices, index => Run(new(index, count)));

    /// <summary>Runs until the device is about to begin a batch, and says whether that came before the end.</summary>
    public bool RunUntil(int batch, Shard? shard = null, int threads = 1, bool countsAside = false)
    {
        using var stop = new CancellationTokenSource();
        try
        {
            Action<int> stopAtBatch = WatchedDevice.StopAt(batch, stop);
            var device = new WatchedDevice(threads) { CountsAside = countsAside, BeforeBatch = stopAtBatch };
            Run(shard, device, cancellation: stop.Token);
            return false;
        }
        catch (OperationCanceledException)
        {
            return true;
        }
    }

    public ResultFolder Merge() => Merger.Merge(Folder, Folder.ReadJob(), Settings(), default);

    public string[] MissingShards() =>
        [.. Assert.Throws<MissingShardsException>(Merge).Shards.Select(shard => shard.ToString())];

    public string[] Snapshot() => Snapshot(Out);

    /// <summary>Each file's name, time and content.</summary>
    public static string[] Snapshot(string folder) =>
        [.. Directory.GetFiles(folder, "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal).Select(StateOf)];

    public void Dispose() => Box.Dispose();

    private static string StateOf(string file)
    {
        string hash = Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(file)));
        return $"{file} {File.GetLastWriteTimeUtc(file).Ticks} {hash}";
    }

    private RunSettings Settings() => new()
    {
        OnWarning = warning =>
        {
            lock (Warnings) Warnings.Add(warning);
        },
    };
}
