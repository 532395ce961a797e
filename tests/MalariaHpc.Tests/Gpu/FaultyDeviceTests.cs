using ILGPU.Backends.OpenCL;
using MalariaHpc.Cli.Backends;
using MalariaHpc.Cli.Commands;
using MalariaHpc.Gpu;
using MalariaHpc.Gpu.Targets;

namespace MalariaHpc.Tests.Gpu;

[Collection(nameof(TestDevices))]
public sealed class FaultyDeviceTests(TestDevices devices)
{
    [Fact]
    public void A_device_with_other_bits_or_without_doubles_is_passed_over()
    {
        var problems = new List<string>();
        var withOtherBits = new PtxTarget(ptx => ptx.Replace("sqrt.rn.f32", "abs.f32"));
        var fit = Accelerators.OpenFit([withOtherBits, new WithoutDoubles(), new EmulatorTarget(1)], problems.Add);
        using var device = Assert.Single(fit);
        Assert.Equal("ILGPU's emulator", device.Name);
        Assert.Collection(
            problems,
            problem => Assert.Contains("does not give the processor's bits: values of 'Sqrt to Single", problem),
            problem => Assert.Contains("no double precision", problem));
    }

    [Theory]
    [InlineData("SumStrands", "mul.rn.f64", "add.rn.f64", "exact statistics")]
    [InlineData("CountBins", "setp.le.f64", "setp.lt.f64", "streamed statistics")]
    public void The_verdict_names_what_differs(string kernel, string instruction, string fault, string subject)
    {
        var output = new StringWriter();
        string name = ConformanceSuite.Trials[2].Name;
        var faulty = new PtxTarget(ptx => ptx.Contains(kernel) ? ptx.Replace(instruction, fault) : ptx);
        int code = DevicesCommand.Test(
            [("sound", () => new GpuDevice(new EmulatorTarget(1))), ("faulty", () => new GpuDevice(faulty))],
            [(name, devices.Trial(name))],
            output);
        Assert.Equal(1, code);
        const string Sound = "sound.*PASS: 1 of 1";
        string different = $"faulty.*DIFFERENT  {name}: {subject}.*FAIL: 0 of 1";
        Assert.Matches($@"(?s){Sound}.*{different}.*Do not use: faulty\.", output.ToString());
    }

    private sealed class WithoutDoubles() : EmulatorTarget(1)
    {
        public override string Refusal =>
            OpenClTarget.RefusalOf(hasDoubles: false, keepsSubnormals: true, CLCVersion.CL30);
    }
}
