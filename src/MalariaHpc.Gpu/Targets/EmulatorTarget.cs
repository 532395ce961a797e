using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;

namespace MalariaHpc.Gpu.Targets;

/// <summary>ILGPU's CPU accelerator. It runs the kernels' IL one path at a time, and checks every index.</summary>
internal class EmulatorTarget(int threads) : Target
{
    /// <summary>Its threads all meet at each launch, so more would only wait.</summary>
    private const int MostThreads = 16;

    public override string Backend => "emulator";

    public override string Name => "ILGPU's emulator";

    public override string Details => "the GPU kernels on the processor, slowly";

    public override bool IsGpu => false;

    /// <summary>The threads of a larger group would meet at a barrier after every path.</summary>
    protected override int GroupSize => 1;

    public override Accelerator Open(Context context)
    {
        int multiprocessors = Math.Min(threads, MostThreads);
        var device = new CPUDevice(numThreadsPerWarp: 2, numWarpsPerMultiprocessor: 1, multiprocessors);
        return device.CreateCPUAccelerator(context, CPUAcceleratorMode.Parallel);
    }

    public override Capacity CapacityOf(Accelerator accelerator) => Capacity.OfProcessor;
}
