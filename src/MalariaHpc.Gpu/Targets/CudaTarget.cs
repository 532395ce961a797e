using ILGPU;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;

namespace MalariaHpc.Gpu.Targets;

internal sealed class CudaTarget(CudaDevice device) : Target
{
    public override string Backend => "cuda";

    public override string Name => $"{device.Name}, CUDA device {device.DeviceId}";

    public override string Details => $"{Size(device, "multiprocessors")}, {device.Architecture}";

    public override string? Refusal =>
        CanWritePtx ? null : $"ILGPU {Context.Version} cannot write PTX for this GPU and driver";

    /// <summary>A group of this size fits even if each thread takes all of its 255 registers.</summary>
    protected override int GroupSize => 128;

    private bool CanWritePtx =>
        device is { Architecture: not null, InstructionSet: { } set }
        && PTXCodeGenerator.SupportedInstructionSets.Contains(set);

    /// <summary>The driver shows only the GPUs in CUDA_VISIBLE_DEVICES.</summary>
    public static IReadOnlyList<Target> Find()
    {
        Drivers.Announce();
        return [.. CudaDevice.GetDevices(_ => true).Select(found => new CudaTarget((CudaDevice)found))];
    }

    /// <summary>A worker that waits for the GPU sleeps, and leaves its core to the results.</summary>
    public override Accelerator Open(Context context) =>
        device.CreateCudaAccelerator(context, CudaAcceleratorFlags.ScheduleBlockingSync);

    public override Capacity CapacityOf(Accelerator accelerator) =>
        Capacity.OfGpu(device.NumMultiprocessors, ((CudaAccelerator)accelerator).GetFreeMemory());
}
