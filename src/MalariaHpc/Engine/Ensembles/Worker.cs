using MalariaHpc.Engine.Devices;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>One thread's share of a device.</summary>
/// <param name="device">The device.</param>
/// <param name="cancellation">The signal to stop. Long work looks at it at least every second.</param>
internal sealed class Worker(IDevice device, CancellationToken cancellation = default) : IDisposable
{
    private readonly Dictionary<(ProgramSet Programs, int Threads), IPathRunner> runners = [];

    public IDevice Device => device;

    /// <summary>How many threads the work at hand may use, because others have nothing to do.</summary>
    public int Threads { get; set; } = 1;

    public CancellationToken Cancellation => cancellation;

    /// <summary>For the paths of the ensemble, by which progress is measured.</summary>
    public StepCounter Ensemble { get; } = new(cancellation);

    /// <summary>For all other paths: pilots and tasks.</summary>
    public StepCounter Aside { get; } = new(cancellation);

    public IPathRunner Runner(ProgramSet programs)
    {
        if (!runners.TryGetValue((programs, Threads), out IPathRunner? runner))
            runners[(programs, Threads)] = runner = device.Open(programs, Threads);
        return runner;
    }

    public void Dispose()
    {
        foreach (IPathRunner runner in runners.Values) runner.Dispose();
    }
}
