using MalariaHpc.Cli.Backends;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Gpu;
using MalariaHpc.Gpu.Conformance;
using MalariaHpc.Gpu.Targets;

namespace MalariaHpc.Tests.Gpu;

[Collection(nameof(TestDevices))]
[Quick]
public sealed class LaunchTests(TestDevices devices)
{
    [Theory]
    [InlineData(1e-7)]
    [InlineData(1e-4)]
    [InlineData(0.01)]
    public void Launches_grow_to_a_twentieth_of_a_second_and_no_further(double secondsPerStep)
    {
        var launchLength = new LaunchLength();
        double seconds = 0;
        for (int launch = 0; launch < 12; launch++)
        {
            seconds = launchLength.Steps(1000) * secondsPerStep;
            Assert.InRange(seconds, 0, 0.0501);
            launchLength.Note(1000, launchLength.Steps(1000), TimeSpan.FromSeconds(seconds));
        }

        Assert.InRange(seconds, 0.039, 0.0501);
        Assert.Equal(launchLength.Steps(1000), launchLength.Steps(1));
        Assert.Equal(Math.Max(1, launchLength.Steps(1000) / 10), launchLength.Steps(10_000));
    }

    [Fact]
    public void A_launch_takes_one_step_however_slow_the_device()
    {
        var launchLength = new LaunchLength();
        launchLength.Note(1000, 4, TimeSpan.FromSeconds(3));
        Assert.Equal(1, launchLength.Steps(1000));
    }

    [Fact]
    public void A_runner_stops_after_the_launch_at_hand_and_the_device_stays_sound()
    {
        Trial trial = devices.Trial(ConformanceSuite.Trials[1].Name);
        Assert.Null(trial.DifferenceOn(devices["emulator"]));
        var counter = new StepCounter(new CancellationToken(canceled: true));
        using IPathRunner runner = devices["emulator"].Open(trial.Programs);
        var batch = new PathBatch(Scenarios: 1, FirstPath: 0, Paths: 10, Inputs: [1, 2], Table: [1, 2, 3]);
        CellSink unreached = (_, _, _) => Assert.Fail("It went on.");
        Assert.Throws<OperationCanceledException>(() => runner.Observe(batch, unreached, counter));
        Assert.InRange(counter.PathSteps, 1, trial.Programs.Programs[0].Steps * 10 / 2);
        Assert.Null(trial.DifferenceOn(devices["emulator"]));
    }

    [Fact]
    public void A_batch_fills_the_device_or_its_memory_with_whole_blocks()
    {
        ProgramSet programs = devices.Trial(ConformanceSuite.Trials[3].Name).Programs;
        using var large = new GpuDevice(new EmulatorTarget(1), Capacity.OfGpu(108, 40L << 30));
        using var small = new GpuDevice(new EmulatorTarget(1), Capacity.OfGpu(108, 256 << 20));
        Assert.Equal(108 * 2048 / Tally.BlockPaths * Tally.BlockPaths, large.BatchPaths(programs));
        Assert.InRange(small.BatchPaths(programs), Tally.BlockPaths, large.BatchPaths(programs) / 2);
        Assert.Equal(0, small.BatchPaths(programs) % Tally.BlockPaths);
    }
}
