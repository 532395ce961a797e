using System.Runtime.InteropServices;

namespace MalariaHpc.Cli.Terminal;

/// <summary>
/// Turns SIGINT, SIGTERM and SIGUSR1 into a request to checkpoint and stop. Steps that cannot look at the request,
/// such as drawing the report, hold nothing unsaved, so after a second the process leaves without them.
/// A second Ctrl+C ends it at once.
/// </summary>
internal sealed class StopSignals : IDisposable
{
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    /// <summary>Kept to the end, so that a signal on the way out cannot spoil the exit code.</summary>
    private static readonly List<PosixSignalRegistration> Registrations = [];

    private readonly CancellationTokenSource source = new();
    private volatile bool hasUnsavedWork;
    private volatile bool isDisposed;

    public StopSignals()
    {
        Handle(PosixSignal.SIGINT, Stop);
        Handle(PosixSignal.SIGTERM, Stop);
        if (OperatingSystem.IsWindows()) return;

        // .NET has no names for these. Slurm sends SIGUSR1 before a time limit, and SIGXFSZ would kill a process
        // whose file grows too large.
        var sigusr1 = (PosixSignal)(OperatingSystem.IsLinux() ? 10 : 30);
        var sigxfsz = (PosixSignal)25;
        Handle(sigusr1, Stop);
        Handle(sigxfsz, context => context.Cancel = true);
    }

    public CancellationToken Token => source.Token;

    public void SetUnsavedWork(bool value) => hasUnsavedWork = value;

    public void Dispose() => isDisposed = true;

    private static void Handle(PosixSignal signal, Action<PosixSignalContext> handler) =>
        Registrations.Add(PosixSignalRegistration.Create(signal, handler));

    private void Stop(PosixSignalContext context)
    {
        bool isFirst = !source.IsCancellationRequested;
        context.Cancel = isFirst || context.Signal != PosixSignal.SIGINT;
        if (isFirst) new Thread(LeaveWhenSafe) { IsBackground = true }.Start();
        source.Cancel();
    }

    private void LeaveWhenSafe()
    {
        Thread.Sleep(Grace);
        while (hasUnsavedWork) Thread.Sleep(Grace / 4);
        Thread.Sleep(Grace / 4);
        if (isDisposed) return;

        // The progress bar hides the cursor.
        string showCursor = Console.IsErrorRedirected ? "" : "\e[?25h\n";
        Console.Error.WriteLine($"{showCursor}Stopped. Run the same command again to go on.");
        Environment.Exit(ExitCode.Stopped);
    }
}
