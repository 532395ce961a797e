using System.Runtime.InteropServices;

namespace MalariaHpc.Cli.Terminal;

/// <summary>Turns SIGINT, SIGTERM and SIGUSR1 into a request to checkpoint and stop. A second Ctrl+C ends the process at once.</summary>
internal sealed class StopSignals : IDisposable
{
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;

    public StopSignals()
    {
        // .NET has no name for SIGUSR1, which Slurm sends before a time limit.
        PosixSignal[] user = OperatingSystem.IsWindows() ? [] : [(PosixSignal)(OperatingSystem.IsLinux() ? 10 : 30)];
        registrations = [.. user.Concat([PosixSignal.SIGINT, PosixSignal.SIGTERM]).Select(signal => PosixSignalRegistration.Create(signal, context =>
        {
            context.Cancel = !(source.IsCancellationRequested && signal == PosixSignal.SIGINT);
            source.Cancel();
        }))];
    }

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        foreach (PosixSignalRegistration registration in registrations) registration.Dispose();
    }
}
