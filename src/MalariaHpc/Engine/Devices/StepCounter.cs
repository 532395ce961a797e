namespace MalariaHpc.Engine.Devices;

/// <summary>
/// One worker's count of path-steps, and its signal to stop. Each worker has its own, so the hot path shares nothing.
/// </summary>
internal sealed class StepCounter(CancellationToken cancellation = default)
{
    private long pathSteps;

    public CancellationToken Cancellation { get; } = cancellation;

    public long PathSteps => Volatile.Read(ref pathSteps);

    /// <exception cref="OperationCanceledException">The run is to stop.</exception>
    public void Advance(long steps)
    {
        Interlocked.Add(ref pathSteps, steps);
        Cancellation.ThrowIfCancellationRequested();
    }
}
