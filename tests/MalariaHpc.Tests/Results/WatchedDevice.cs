using MalariaHpc.Cpu;
using MalariaHpc.Devices;
using MalariaHpc.Statistics;

namespace MalariaHpc.Tests.Results;

/// <summary>The processor, with its batches counted, so that a test can interrupt at a chosen one and see what is repeated.</summary>
internal sealed class WatchedDevice(int threads = 1) : IDevice
{
    private readonly CpuDevice inner = new(threads);
    private int batches;
    private long ensemblePaths;

    /// <summary>Given the batch's number, from 1.</summary>
    public Action<int> BeforeBatch { get; init; } = _ => { };

    /// <summary>Whether the batches of pilots and studies are numbered too.</summary>
    public bool CountsAside { get; init; }

    /// <summary>Summed over points. Pilots and studies are left out.</summary>
    public long EnsemblePaths => ensemblePaths;

    public string Name => inner.Name;

    public int Workers => threads;

    public int BatchPaths(ProgramSet programs) => inner.BatchPaths(programs);

    public IPathRunner Open(ProgramSet programs, int team = 1) => new Runner(this, inner.Open(programs, team));

    public void Dispose() => inner.Dispose();

    private sealed class Runner(WatchedDevice device, IPathRunner inner) : IPathRunner
    {
        public void Observe(PathBatch batch, CellSink sink, Meter meter)
        {
            if (device.CountsAside) Begin(0);
            inner.Observe(batch, sink, meter);
        }

        public SummaryTable[] Summarise(PathBatch batch, SummaryRules rules, Meter meter)
        {
            Begin(batch.Lanes);
            return inner.Summarise(batch, rules, meter);
        }

        public void Accumulate(PathBatch batch, IReadOnlyList<Tally> tallies, Meter meter)
        {
            Begin(batch.Lanes);
            inner.Accumulate(batch, tallies, meter);
        }

        public void Dispose() => inner.Dispose();

        private void Begin(int paths)
        {
            Interlocked.Add(ref device.ensemblePaths, paths);
            device.BeforeBatch(Interlocked.Increment(ref device.batches));
        }
    }
}
