using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Tests.Jobs.Running;

/// <summary>The processor with its batches counted, so that a test can stop at one and see what is repeated.</summary>
internal sealed class WatchedDevice(int threads = 1) : IDevice
{
    private readonly CpuDevice inner = new(threads);
    private int batches;
    private long ensemblePaths;

    /// <summary>Given the batch's number, from 1.</summary>
    public Action<int> BeforeBatch { get; init; } = _ => { };

    /// <summary>A <see cref="BeforeBatch"/> that asks the run to stop at one batch.</summary>
    public static Action<int> StopAt(int batch, CancellationTokenSource stop) => number =>
    {
        if (number == batch) stop.Cancel();
    };

    /// <summary>Whether the batches of pilots and studies are numbered too.</summary>
    public bool CountsAside { get; init; }

    /// <summary>Summed over points. Pilots and studies are left out.</summary>
    public long EnsemblePaths => ensemblePaths;

    public string Name => inner.Name;

    public int Workers => threads;

    public int BatchPaths(ProgramSet programs) => inner.BatchPaths(programs);

    public IPathRunner Open(ProgramSet programs, int runnerThreads = 1) => new Runner(this, inner.Open(programs, runnerThreads));

    public void Dispose() => inner.Dispose();

    private sealed class Runner(WatchedDevice device, IPathRunner inner) : IPathRunner
    {
        public void Observe(PathBatch batch, CellSink sink, StepCounter counter)
        {
            if (device.CountsAside) Begin(0);
            inner.Observe(batch, sink, counter);
        }

        public SummaryTable[] Summarise(PathBatch batch, SummaryRules rules, StepCounter counter)
        {
            Begin(batch.Lanes);
            return inner.Summarise(batch, rules, counter);
        }

        public void Accumulate(PathBatch batch, IReadOnlyList<Tally> tallies, StepCounter counter)
        {
            Begin(batch.Lanes);
            inner.Accumulate(batch, tallies, counter);
        }

        public void Dispose() => inner.Dispose();

        private void Begin(int paths)
        {
            Interlocked.Add(ref device.ensemblePaths, paths);
            device.BeforeBatch(Interlocked.Increment(ref device.batches));
        }
    }
}
