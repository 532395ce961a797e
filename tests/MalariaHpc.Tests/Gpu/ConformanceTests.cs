using System.Text.RegularExpressions;
using MalariaHpc.Cli.Backends;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Gpu;
using MalariaHpc.Gpu.Kernels;
using MalariaHpc.Gpu.Targets;
using MalariaHpc.Jobs;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Tests.Gpu;

[Collection(nameof(TestDevices))]
public sealed class ConformanceTests(TestDevices devices)
{
    public static MatrixTheoryData<string, string> DevicesAndTrials =>
        new(["simd", "emulator", "pocl", "ptx"], ConformanceSuite.Trials.Select(trial => trial.Name));

    [Theory]
    [MemberData(nameof(DevicesAndTrials))]
    public void Every_device_gives_the_bits_of_the_definition(string device, string trial) =>
        Assert.Null(devices.Difference(device, trial));

    [Fact]
    public void The_suite_has_every_operation_model_and_scheme()
    {
        StepProgram program = devices.Trial(ConformanceSuite.QuickCheck.Name).Programs.Programs[0];
        Assert.Empty(Enum.GetValues<Op>().Except(Node.InOrder(program.Finish[0].Roots).Select(node => node.Op)));

        IEnumerable<Job> jobs = JobTrials.All.Select(trial => JobReader.Parse(trial.Text, "job"));
        Simulation[] simulations = [.. jobs.Select(job => job.Experiment.Simulation)];
        Assert.Empty(BuiltInModels.Names.Except(simulations.Select(simulation => simulation.Model.Name)));
        Assert.Empty(SchemeList.All.Except(simulations.Select(simulation => simulation.Scheme)));
        Assert.Equal(2, simulations.Count(simulation => simulation.Precision == Kind.Single));
    }

    [Fact]
    public void No_kernel_leaves_the_driver_any_freedom_or_uses_local_memory()
    {
        foreach (var (name, _) in ConformanceSuite.Trials) Assert.Null(devices.Difference("ptx", name));
        Type[] reductions = [typeof(SumKernels), typeof(HistogramKernel), typeof(RankKernels)];
        var methods = reductions.SelectMany(type => type.GetMethods()).Where(method => method.IsStatic);
        string[] written = [.. methods.Select(method => method.Name), "Ends", "Steps"];
        IEnumerable<string> loaded = devices.Ptx.Loaded.Select(kernel => kernel.Kernel).Distinct();
        Assert.Equal(written.Order(), loaded.Order());

        const string Calls = @"\.extern|\.func|\bcall\b";
        const string Approximations = @"\.approx|\.ftz|\.full";
        const string WithoutRounding = @"\b(add|sub|mul|mad|div|fma|sqrt|rcp|min|max)\.f(32|64)";
        var forbidden = new Regex($@"{Calls}|{Approximations}|\.local|bra\.uni|{WithoutRounding}");
        Assert.All(devices.Ptx.Loaded, kernel => Assert.Equal("", forbidden.Match(kernel.Ptx).Value));
    }

    [Fact]
    public void OpenCL_without_correct_rounding_divides_through_doubles()
    {
        using var device = new GpuDevice(new OpenClTarget(TestDevices.Pocl().Device) { RoundsCorrectly = false });
        Assert.Null(devices.Trial(ConformanceSuite.QuickCheck.Name).DifferenceOn(device));
    }

    [Fact]
    public void A_device_short_of_memory_takes_one_record_and_one_block_at_a_time()
    {
        using var device = new GpuDevice(new EmulatorTarget(2), new(Paths: 1, Bytes: 1));
        foreach (var (name, _) in ConformanceSuite.Trials.Skip(1).Take(3)) Assert.Null(devices.Trial(name).DifferenceOn(device));
    }
}
