using System.Runtime.InteropServices;
using System.Runtime.Loader;

namespace MalariaHpc.Gpu.Targets;

/// <summary>Asks the drivers whether there is a GPU, without loading ILGPU.</summary>
internal static unsafe class Drivers
{
    /// <summary>What both drivers return from a call that worked.</summary>
    private const int Success = 0;

    /// <summary>
    /// On Linux every GPU is reached through one of these. An OpenCL driver for the processor alone can take long to
    /// load.
    /// </summary>
    private static readonly string[] DeviceFiles =
        ["/dev/nvidiactl", "/dev/kfd", "/dev/dri", "/dev/dxg", "/dev/nvgpu", "/dev/nvmap"];

    /// <summary>ILGPU asks for libcuda.so and libOpenCL.so, which come only with the development packages.</summary>
    private static readonly Lazy<bool> Resolver = new(() =>
    {
        AssemblyLoadContext.Default.ResolvingUnmanagedDll += (_, name) => name switch
        {
            "cuda" => Cuda,
            "OpenCL" => OpenCl,
            _ => 0,
        };
        return true;
    });

    public static bool HasCudaDriver => Cuda != 0;

    public static bool HasOpenClDriver => OpenCl != 0;

    private static nint Cuda => Library(OperatingSystem.IsWindows() ? "nvcuda.dll" : "libcuda.so.1");

    private static nint OpenCl => Library(OperatingSystem.IsWindows() ? "OpenCL.dll" : "libOpenCL.so.1");

    public static bool SeeGpu()
    {
        if (OperatingSystem.IsLinux() && !DeviceFiles.Any(Path.Exists)) return false;
        return CudaSeesGpu() || OpenClSeesGpu();
    }

    /// <summary>Lets ILGPU find the drivers under the names that they are installed with.</summary>
    public static void Announce() => _ = Resolver.Value;

    public static bool CudaSeesGpu()
    {
        var initialise = (delegate* unmanaged<uint, int>)Export(Cuda, "cuInit");
        if (initialise is null || initialise(0) != Success) return false;

        var countDevices = (delegate* unmanaged<int*, int>)Export(Cuda, "cuDeviceGetCount");
        int count = 0;
        return countDevices is not null && countDevices(&count) == Success && count > 0;
    }

    public static bool OpenClSeesGpu()
    {
        const uint MostPlatforms = 32;
        const ulong GpuType = 1 << 2;
        var listPlatforms = (delegate* unmanaged<uint, nint*, uint*, int>)Export(OpenCl, "clGetPlatformIDs");
        var listDevices = (delegate* unmanaged<nint, ulong, uint, nint*, uint*, int>)Export(OpenCl, "clGetDeviceIDs");
        if (listPlatforms is null || listDevices is null) return false;

        nint* platforms = stackalloc nint[(int)MostPlatforms];
        uint count = 0;
        if (listPlatforms(MostPlatforms, platforms, &count) != Success) return false;
        for (int i = 0; i < Math.Min(count, MostPlatforms); i++)
        {
            uint gpus = 0;
            if (listDevices(platforms[i], GpuType, 0, null, &gpus) == Success && gpus > 0) return true;
        }

        return false;
    }

    private static nint Library(string name) => NativeLibrary.TryLoad(name, out nint handle) ? handle : 0;

    private static nint Export(nint library, string name) =>
        library != 0 && NativeLibrary.TryGetExport(library, name, out nint address) ? address : 0;
}
