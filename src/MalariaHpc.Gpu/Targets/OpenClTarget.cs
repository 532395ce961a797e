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

    /// <summary>
    /// Whether the compiler can be asked to round single-precision division and square root correctly. If not, they go
    /// through doubles.
    /// </summary>
    public bool RoundsCorrectly { get; init; } = HasInSingle(device, CorrectlyRoundedDivideSqrt);

    public override string? Refusal =>
        RefusalOf(device.Capabilities.Float64, HasInSingle(device, Subnormals), device.CLStdVersion);

    protected override int GroupSize => Math.Min(64, device.MaxNumThreadsPerGroup);

    public static IReadOnlyList<OpenClTarget> Find()
    {
        Drivers.Announce();
        return [.. CLDevice.GetDevices(_ => true).Select(found => new OpenClTarget((CLDevice)found))];
    }

    public static string? RefusalOf(bool hasDoubles, bool keepsSubnormals, CLCVersion version)
    {
        if (!hasDoubles) return "it has no double precision, which costs and statistics need in either precision";
        if (!keepsSubnormals) return "it flushes subnormal numbers to zero, and so would give other paths";
        if (version < CLBackend.MinimumVersion) return $"it has {version}, and ILGPU needs {CLBackend.MinimumVersion}";
        return null;
    }

    public override Accelerator Open(Context context)
    {
        // ILGPU insists on the generic address space, which OpenCL 3 made optional and these kernels do not use.
        IlgpuInternals.SetGenericAddressSpace(device.Capabilities, true);
        return device.CreateCLAccelerator(context);
    }

    public override Capacity CapacityOf(Accelerator accelerator)
    {
        if (!IsGpu) return Capacity.OfProcessor;
        long largestBuffer = device.GetDeviceInfo<long>(CLDeviceInfoType.CL_DEVICE_MAX_MEM_ALLOC_SIZE);
        return Capacity.OfGpu(device.NumMultiprocessors, Math.Min(device.MemorySize, 8 * largestBuffer));
    }

    /// <summary>
    /// ILGPU passes no options to the compiler. So it makes the launcher for an empty kernel, whose place the real one
    /// then takes.
    /// </summary>
    protected override Kernel Load(Accelerator accelerator, CompiledKernel kernel)
    {
        var generated = (CLCompiledKernel)kernel;
        var loaded = (CLKernel)base.Load(accelerator, EmptyLike(generated));
        nint program = Build(accelerator, generated);
        CLException.ThrowIfFailed(CurrentAPI.CreateKernel(program, kernel.Name, out nint handle));

        nint emptyKernel = Interlocked.Exchange(ref IlgpuInternals.KernelHandle(loaded), handle);
        CLException.ThrowIfFailed(CurrentAPI.ReleaseKernel(emptyKernel));
        nint emptyProgram = Interlocked.Exchange(ref IlgpuInternals.ProgramHandle(loaded), program);
        CLException.ThrowIfFailed(CurrentAPI.ReleaseProgram(emptyProgram));
        return loaded;
    }

    private static CLCompiledKernel EmptyLike(CLCompiledKernel kernel)
    {
        var entry = (SeparateViewEntryPoint)IlgpuInternals.EntryPoint(kernel);
        return new(kernel.Context, entry, kernel.Info, $"kernel void {kernel.Name}() {{ }}", kernel.CVersion);
    }

    private static bool HasInSingle(CLDevice device, long feature) =>
        (device.GetDeviceInfo<long>(CLDeviceInfoType.CL_DEVICE_SINGLE_FP_CONFIG) & feature) != 0;

    private nint Build(Accelerator accelerator, CLCompiledKernel kernel)
    {
        string source = OpenClDialect.Complete(kernel.Source, RoundsCorrectly);
        CLException.ThrowIfFailed(CurrentAPI.CreateProgram(accelerator.NativePtr, source, out nint program));

        string options = $"-cl-std={kernel.CVersion} -w";
        if (RoundsCorrectly) options += $" {OpenClDialect.CorrectRounding}";
        if (CurrentAPI.BuildProgram(program, device.DeviceId, options) == CLError.CL_SUCCESS) return program;

        CurrentAPI.GetProgramBuildLog(program, device.DeviceId, out string? log);
        CurrentAPI.ReleaseProgram(program);
        throw new DeviceException($"{Name} could not build a kernel:\n{log}");
    }
}
