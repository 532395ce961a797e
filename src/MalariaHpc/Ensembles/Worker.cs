using MalariaHpc.Devices;

namespace MalariaHpc.Ensembles;

/// <summary>One thread's share of a device.</summary>
/// <param name="device">The device.</param>
/// <param name="cancellation">The signal to stop. Long work looks at it at least every second.</param>
internal sealed class Worker(IDevice device, CancellationToken cancellation = default) : IDisposable
{
    private readonly Dictionary<(ProgramSet, int), IPathRunner> runners = [];

    public IDevice Device => device;

    /// <summary>How many threads the work at hand may use, because others have nothing to do.</summary>
    public int Team { get; set; } = 1;

    public CancellationToken Cancellation => cancellation;

    /// <summary>For the paths of the ensemble, by which progress is measured.</summary>
    public Meter Ensemble { get; } = new(cancellation);

    /// <summary>For all other paths: pilots and studies.</summary>
    public Meter Aside { get; } = new(cancellation);

    public IPathRunner Runner(ProgramSet programs) =>
        runners.TryGetValue((programs, Team), out IPathRunner? runner) ? runner : runners[(programs, Team)] = device.Open(programs, Team);

    public void Dispose()
    {
        foreach (IPathRunner runner in runners.Values) runner.Dispose();
    }
}
