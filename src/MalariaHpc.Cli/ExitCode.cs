namespace MalariaHpc.Cli;

internal static class ExitCode
{
    public const int Done = 0, Failed = 1, BadInput = 2;

    /// <summary>Stopped early and resumable: EX_TEMPFAIL of sysexits.h.</summary>
    public const int Stopped = 75;
}

/// <summary>A command cannot do its work, for a reason that its message tells the user. It ends with <see cref="ExitCode.Failed"/>.</summary>
internal sealed class FailureException(string message) : Exception(message);
