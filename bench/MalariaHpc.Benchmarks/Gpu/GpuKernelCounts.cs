using System.Runtime.CompilerServices;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Gpu.Kernels;
using MalariaHpc.Jobs;

namespace MalariaHpc.Benchmarks.Gpu;

/// <summary>Instructions and memory traffic of the stepping kernel, counted from its PTX. It needs no GPU.</summary>
internal sealed class GpuKernelCounts : IMeasurement
{
    private static readonly (string Name, string Job, string[] Overrides)[] Cases =
    [
        ("benchmark, double", "benchmark", []),
        ("benchmark, single", "benchmark", ["ensemble.precision=single"]),
        ("benchmark, demographic noise", "benchmark", ["noise.demographic=true"]),
        ("sweep, first policy", "sweep", []),
    ];

    private static readonly string[] Headings =
    [
        "Job", "Instructions a step", "Of those, on doubles", "Bytes a step", "Bytes a launch", "Bytes a record",
        "Cell traffic a path", "Bus bytes a path",
    ];

    public string Name => "gpu-kernels";

    public void Run(Workbench bench)
    {
        using var context = KernelCompiler.NewContext();
        using var backend = KernelCompiler.DetachedPtx(context);
        WriteRow(Headings);
        Console.WriteLine("|---|--:|--:|--:|--:|--:|--:|--:|");
        foreach (var (name, job, overrides) in Cases)
        {
            StepProgram program = JobReader.Read(Workbench.Job(job), overrides).Outline.Programs.Programs[0];
            var code = new PtxListing(KernelCompiler.Ptx(backend, PathKernels.Of(program).Steps));
            WriteRow([name, .. Counts(program, code)]);
        }
    }

    private static void WriteRow(string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    private static string[] Counts(StepProgram program, PtxListing code)
    {
        // The loop over records is the first, and the loop over steps is the first within it.
        var (recordHead, records) = code.FirstLoop(from: 0, without: -1);
        var (stepHead, steps) = code.FirstLoop(from: recordHead, without: recordHead);
        List<int> shortest = code.ShortestCycle(stepHead, steps);

        // A cell is written once, and read once for its sums and once for its histogram.
        int cellTraffic = 3 * sizeof(double) * program.Cells;
        double busBytes = (double)program.Cells * Unsafe.SizeOf<Moments>() / Tally.BlockPaths;
        return
        [
            $"{shortest.Count} to {steps.Count}",
            $"{shortest.Count(code.IsOnDoubles)} to {steps.Count(code.IsOnDoubles)}",
            $"{steps.Sum(code.Bytes)}",
            $"{code.All.Except(records).Sum(code.Bytes)}",
            $"{records.Except(steps).Sum(code.Bytes)}",
            $"{cellTraffic:N0}",
            $"{busBytes:F1}",
        ];
    }
}
