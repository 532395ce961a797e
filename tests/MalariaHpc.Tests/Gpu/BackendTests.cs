using System.Diagnostics;
using MalariaHpc.Cli.Backends;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Gpu;
using MalariaHpc.Gpu.Targets;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Gpu;

[Collection(nameof(TestDevices))]
public sealed class BackendTests(TestDevices devices) : IDisposable
{
    private const string Streamed = """
        model = "bednets"
        time = { end = 1.2, step = 0.2, record = 0.4 }
        noise.beta_max = 0.02
        ensemble.paths = 41_003
        outcomes.early = "first(I_h < 170)"
        output.paths = 3
        """;

    private readonly Sandbox sandbox = new();

    [Fact]
    public void Shards_from_different_back_ends_merge_to_the_bytes_of_the_processor()
    {
        TestDevices.Pocl();
        ResultFolder expected = sandbox.Run(Streamed);
        foreach (var (shard, backend) in new[] { "opencl", "cpu", "emulator" }.Index())
        {
            string[] choices = ["--shard", $"{shard + 1}/3", "--backend", backend];
            sandbox.Cli(["run", "job.toml", "--out", "mixed", .. choices, "--no-report"]).Expect(0);
        }

        sandbox.Cli("merge", "mixed", "--no-report").Expect(0);
        Assert.Contains("paths", expected.Record.Tables);
        Assert.All(expected.Record.Tables, table =>
        {
            byte[] merged = File.ReadAllBytes(sandbox.PathOf("mixed", $"{table}.parquet"));
            Assert.Equal(File.ReadAllBytes(expected.TablePath(table)), merged);
        });
    }

    [Theory]
    [InlineData("ensemble.paths=41003", "sweep.b=[0.3, 0.6]")]
    [InlineData("ensemble.paths=100", "sweep.b={ from = 0.1, to = 0.9, count = 150 }")]
    [InlineData("ensemble.paths=3", "sweep.b={ from = 0.1, to = 0.9, count = 150 }")]
    public void Several_devices_share_a_job(string paths, string sweep)
    {
        Job job = sandbox.Read(Streamed, null, paths, sweep, "policies={ none = {}, steady = { u = 0.5 } }");
        using var second = new GpuDevice(new EmulatorTarget(1));
        using var processor = new CpuDevice(1);
        IDevice[] sharing = [devices["emulator"], second, processor];
        var folder = JobFolder.Claim(sandbox.PathOf("shared"), job, overwrite: false);
        ResultFolder shared = JobRunner.Run(job, folder, sharing, new(), default);
        SameResults(sandbox.Run(job), shared);
    }

    [Fact]
    public void An_absent_back_end_is_refused_before_anything_is_written()
    {
        sandbox.Read(Streamed);
        string noDrivers = Directory.CreateDirectory(sandbox.PathOf("vendors")).FullName;
        foreach (string backend in OperatingSystem.IsLinux() ? new[] { "cuda", "opencl" } : ["cuda"])
        {
            string[] arguments = ["run", "job.toml", "--out", "out", "--backend", backend];
            ProcessStartInfo start = Command.Malariahpc(sandbox.Root, arguments);
            start.Environment["CUDA_VISIBLE_DEVICES"] = "-1";
            start.Environment["OCL_ICD_VENDORS"] = noDrivers;
            Assert.Matches($"--backend {backend}: no (NVIDIA|OpenCL) ", Command.Run(start).Expect(2).Error);
            Assert.False(Path.Exists(sandbox.PathOf("out")));
        }
    }

    [Theory]
    [InlineData("ensemble.paths=1000000", 1, "too small")]
    [InlineData("ensemble.paths=200000000", 1, "")]
    [InlineData("ensemble.paths=200000000", 100, "too small")]
    [InlineData("ensemble.paths=5000;time.end=4000000;time.record=100000", 1, "too few paths")]
    public void Auto_wants_a_GPU_only_for_a_job_that_repays_and_fills_it(string overrides, int shards, string reason)
    {
        Job job = JobReader.Read(Repository.Job("benchmark"), overrides.Split(';'));
        string given = BackendChoice.ReasonForProcessor(job.Outline, threads: 8, shards);
        if (reason.Length == 0) Assert.Null(given);
        else Assert.Contains(reason, given);
    }

    [Fact]
    public void Without_a_GPU_a_large_job_takes_the_processor_says_why_and_does_not_load_ILGPU()
    {
        Assert.SkipWhen(!OperatingSystem.IsLinux() || Drivers.SeeGpu(), "It needs Linux without a GPU.");
        string job = Repository.Job("benchmark");
        string[] arguments = ["run", job, "--set", "ensemble.paths=1000000000", "--threads", "1", "--out", "out"];
        using var process = Process.Start(Command.Malariahpc(sandbox.Root, arguments));
        string announcement = process.StandardError.ReadLine();
        string mapped = File.ReadAllText($"/proc/{process.Id}/maps");

        // The log is opened just after the announcement.
        string log = sandbox.PathOf("out", "run.log");
        SpinWait.SpinUntil(() => File.Exists(log) || process.HasExited, TimeSpan.FromMinutes(1));
        process.Kill();
        process.WaitForExit();
        Assert.Contains(CpuDevice.Processor, announcement);
        Assert.Contains("MalariaHpc.Gpu.dll", mapped);
        Assert.DoesNotContain("ILGPU.dll", mapped);
        Assert.Contains("there is no usable GPU", File.ReadAllText(log));
    }

    [Fact]
    public void The_probe_sees_the_GPUs_that_ILGPU_sees()
    {
        TestDevices.Pocl();
        Assert.True(Drivers.HasOpenClDriver);
        Assert.Equal(OpenClTarget.Find().Any(target => target.IsGpu), Drivers.OpenClSeesGpu());
        Assert.Equal(CudaTarget.Find().Count > 0, Drivers.CudaSeesGpu());
    }

    [Fact]
    public void Devices_has_a_line_for_every_back_end()
    {
        string output = sandbox.Cli("devices").Expect(0).Output;
        Assert.Matches(@"(?s)cpu .*thread.*vectors\s+cuda .*opencl .*emulator ", output);
    }

    public void Dispose() => sandbox.Dispose();
}
