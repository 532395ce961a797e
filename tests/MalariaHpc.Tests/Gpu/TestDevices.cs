using MalariaHpc.Cli.Backends;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Gpu;
using MalariaHpc.Gpu.Conformance;
using MalariaHpc.Gpu.Targets;

namespace MalariaHpc.Tests.Gpu;

/// <summary>Devices and trials that the tests share, so that each kernel is compiled once.</summary>
public sealed class TestDevices : IDisposable
{
    private readonly Dictionary<string, IDevice> devices = [];
    private readonly Dictionary<string, Trial> trials = [];
    private readonly Dictionary<(string, string), string> differences = [];

    internal PtxTarget Ptx { get; } = new();

    internal IDevice this[string name] => Cached(devices, name, () => Open(name));

    internal static OpenClTarget Pocl()
    {
        const string Platform = "Portable Computing Language";
        OpenClTarget pocl = OpenClTarget.Find().FirstOrDefault(target => target.Device.PlatformName.Contains(Platform));
        Command.Require(pocl is not null, "PoCL (pocl-opencl-icd)");
        return pocl;
    }

    internal Trial Trial(string name) => Cached(trials, name, ConformanceSuite.Trials.Single(known => known.Name == name).Create);

    internal string Difference(string device, string trial) =>
        Cached(differences, (device, trial), () => Trial(trial).DifferenceOn(this[device]));

    public void Dispose()
    {
        foreach (IDevice device in devices.Values) device.Dispose();
    }

    private IDevice Open(string name) => name switch
    {
        "simd" => new CpuDevice(1),
        "emulator" => new GpuDevice(new EmulatorTarget(1)),
        "pocl" => new GpuDevice(Pocl()),
        _ => new GpuDevice(Ptx),
    };

    private static TValue Cached<TKey, TValue>(Dictionary<TKey, TValue> cache, TKey key, Func<TValue> create)
    {
        if (!cache.ContainsKey(key)) cache[key] = create();
        return cache[key];
    }
}

[CollectionDefinition(nameof(TestDevices))]
public sealed class SharingTestDevices : ICollectionFixture<TestDevices>;
