using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Runtime;
using ILGPU.Runtime.OpenCL;
using MalariaHpc.Gpu.Kernels;
using static ILGPU.Runtime.OpenCL.CLAPI;

namespace MalariaHpc.Gpu.Targets;

/// <summary>An OpenCL device. GPUs and processors get the same source and the same options.</summary>
internal sealed class OpenClTarget(CLDevice device) : Target
{
    /// <summary>Bits of cl_device_fp_config.</summary>
    private const long Subnormals = 1 << 0, CorrectlyRoundedDivideSqrt = 1 << 7;

    public override string Backend => "opencl";

    public override string Name => $"{device.Name.Trim()}, OpenCL";

    public override string Details => $"{Size(device, "compute units")}, {device.PlatformName.Trim()}";

    public override bool IsGpu => device.DeviceType.HasFlag(CLDeviceType.CL_DEVICE_TYPE_GPU);

    public bool IsNvidia => device.Vendor == CLDeviceVendor.Nvidia;

    public CLDevice Device => device;

    /// <summary>Whether the compiler can be asked to round single-precision division and square root correctly. If not, they go through doubles.</summary>
    public bool RoundsCorrectly { get; init; } = (SingleConfig(device) & CorrectlyRoundedDivideSqrt) != 0;

    public override string? Refusal => RefusalOf(device.Capabilities.Float64, (SingleConfig(device) & Subnormals) != 0, device.CLStdVersion);

    protected override int GroupSize => Math.Min(64, device.MaxNumThreadsPerGroup);

    public static IReadOnlyList<OpenClTarget> Find()
    {
        Drivers.Announce();
        return [.. CLDevice.GetDevices(_ => true).Select(found => new OpenClTarget((CLDevice)found))];
    }

    public static string? RefusalOf(bool hasDoubles, bool keepsSubnormals, CLCVersion version) =>
        !hasDoubles ? "it has no double precision, which costs and statistics need in either precision"
        : !keepsSubnormals ? "it flushes subnormal numbers to zero, and so would give other paths"
        : version < CLBackend.MinimumVersion ? $"it has {version}, and ILGPU needs {CLBackend.MinimumVersion}"
        : null;

    public override Accelerator Open(Context context)
    {
        // ILGPU insists on the generic address space, which OpenCL 3 made optional and these kernels do not use.
        IlgpuInternals.SetGenericAddressSpace(device.Capabilities, true);
        return device.CreateCLAccelerator(context);
    }

    public override Capacity CapacityOf(Accelerator accelerator) => IsGpu
        ? Capacity.OfGpu(device.NumMultiprocessors, Math.Min(device.MemorySize, 8 * device.GetDeviceInfo<long>(CLDeviceInfoType.CL_DEVICE_MAX_MEM_ALLOC_SIZE)))
        : Capacity.OfProcessor;

    /// <summary>ILGPU passes no options to the compiler. So it makes the launcher for an empty kernel, whose place the real one then takes.</summary>
    protected override Kernel Load(Accelerator accelerator, CompiledKernel kernel)
    {
        var generated = (CLCompiledKernel)kernel;
        var entry = (SeparateViewEntryPoint)IlgpuInternals.EntryPoint(kernel);
        var loaded = (CLKernel)base.Load(accelerator, new CLCompiledKernel(kernel.Context, entry, kernel.Info, $"kernel void {kernel.Name}() {{ }}", generated.CVersion));
        nint program = Build(accelerator, generated);
        CLException.ThrowIfFailed(CurrentAPI.CreateKernel(program, kernel.Name, out nint handle));
        CLException.ThrowIfFailed(CurrentAPI.ReleaseKernel(Interlocked.Exchange(ref IlgpuInternals.KernelHandle(loaded), handle)));
        CLException.ThrowIfFailed(CurrentAPI.ReleaseProgram(Interlocked.Exchange(ref IlgpuInternals.ProgramHandle(loaded), program)));
        return loaded;
    }

    private static long SingleConfig(CLDevice device) => device.GetDeviceInfo<long>(CLDeviceInfoType.CL_DEVICE_SINGLE_FP_CONFIG);

    private nint Build(Accelerator accelerator, CLCompiledKernel kernel)
    {
        CLException.ThrowIfFailed(CurrentAPI.CreateProgram(accelerator.NativePtr, OpenClDialect.Complete(kernel.Source, RoundsCorrectly), out nint program));
        string options = $"-cl-std={kernel.CVersion} -w {(RoundsCorrectly ? OpenClDialect.CorrectRounding : "")}";
        if (CurrentAPI.BuildProgram(program, device.DeviceId, options.TrimEnd()) == CLError.CL_SUCCESS) return program;
        CurrentAPI.GetProgramBuildLog(program, device.DeviceId, out string? log);
        CurrentAPI.ReleaseProgram(program);
        throw new DeviceException($"{Name} could not build a kernel:\n{log}");
    }
}
