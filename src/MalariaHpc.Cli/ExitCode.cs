namespace MalariaHpc.Cli;

internal static class ExitCode
{
    public const int Done = 0, Failed = 1, BadInput = 2;

    /// <summary>Stopped early and resumable: EX_TEMPFAIL of sysexits.h.</summary>
    public const int Stopped = 75;
}
