using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using System.Text;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Engine.Cpu;

/// <summary>The processor: SIMD across paths, a runner for each thread.</summary>
/// <param name="threads">How many threads to use.</param>
/// <param name="vectorBits">One of <see cref="Instructions.Widths"/>; by default the widest.</param>
internal sealed class CpuDevice(int threads, int? vectorBits = null) : IDevice
{
    private readonly ConditionalWeakTable<ProgramSet, Lazy<CpuCode[]>> compiled = [];

    /// <summary>
    /// The processors that this process was given. Without cgroups the runtime does not see a Slurm allocation.
    /// </summary>
    public static int AvailableThreads
    {
        get
        {
            string? allocation = Environment.GetEnvironmentVariable("SLURM_CPUS_PER_TASK")
                ?? Environment.GetEnvironmentVariable("SLURM_CPUS_ON_NODE");
            bool isAllotted = int.TryParse(allocation, out int allotted) && allotted > 0;
            return isAllotted ? Math.Min(allotted, Environment.ProcessorCount) : Environment.ProcessorCount;
        }
    }

    public static string Processor =>
        X86Base.IsSupported ? BrandName() : $"{RuntimeInformation.ProcessArchitecture} processor";

    public int VectorBits { get; } = vectorBits ?? Instructions.Widths[0];

    public string Vectors => VectorBits switch
    {
        512 => "AVX-512",
        256 => "AVX2",
        128 => X86Base.IsSupported ? "SSE" : "NEON",
        _ => "scalar",
    };

    public string Name => $"{Processor}, {Vectors}";

    public int Workers => threads;

    public int BatchPaths(ProgramSet programs) => Tally.BlockPaths;

    public IPathRunner Open(ProgramSet programs, int runnerThreads = 1)
    {
        Lazy<CpuCode[]> codes = compiled.GetValue(programs, set => new(() => [.. set.Programs.Select(Compile)]));
        return new CpuRunner(programs, codes.Value, runnerThreads);
    }

    public void Dispose()
    {
    }

    /// <summary>The text in the extended leaves 2 to 4 of CPUID.</summary>
    private static string BrandName()
    {
        int[] words = [.. Enumerable.Range(2, 3).SelectMany(BrandWords)];
        return Encoding.ASCII.GetString(MemoryMarshal.AsBytes<int>(words)).Trim('\0', ' ');
    }

    private static int[] BrandWords(int leaf)
    {
        var (a, b, c, d) = X86Base.CpuId(int.MinValue + leaf, 0);
        return [a, b, c, d];
    }

    private CpuCode Compile(StepProgram program) => new(
        [program.Start, program.Step, [.. program.Record.Select(CpuRunner.KeepingFloats)], program.Finish],
        [StepProgram.Path, .. program.Inputs, .. program.Baseline],
        VectorBits,
        busiest: program.Step);
}
