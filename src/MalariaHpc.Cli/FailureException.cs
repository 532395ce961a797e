namespace MalariaHpc.Cli;

/// <summary>A command cannot do its work, and tells the user why. It ends with <see cref="ExitCode.Failed"/>.</summary>
internal sealed class FailureException(string message) : Exception(message);
