using System.Globalization;
using Serilog;
using Serilog.Core;
using Serilog.Events;
using Serilog.Formatting.Compact;

namespace MalariaHpc.Cli.Terminal;

/// <summary>
/// Messages for people on standard error, and the same events with their fields, as JSON lines, in the run's log.
/// The file is attached only once the folder may be written; earlier events wait for it.
/// </summary>
internal sealed class RunLog : IDisposable
{
    private readonly LateFile file = new();
    private readonly Logger logger;

    /// <param name="quiet">Whether the console shows only warnings and errors.</param>
    public RunLog(bool quiet) => logger = new LoggerConfiguration().MinimumLevel.Debug().WriteTo.Sink(file).WriteTo.Console(
        quiet ? LogEventLevel.Warning : LogEventLevel.Information, "[{Timestamp:HH:mm:ss}] {Message:l}{NewLine}", CultureInfo.InvariantCulture,
        standardErrorFromLevel: LogEventLevel.Verbose, theme: Serilog.Sinks.SystemConsole.Themes.ConsoleTheme.None).CreateLogger();

    /// <summary>Debug events go to the file alone.</summary>
    public ILogger Log => logger;

    public void Attach(string path) => file.Open(path);

    public void Dispose() => logger.Dispose();

    /// <summary>Opens the file for each of the few events, so that two processes do not write over each other's lines, and a full disk costs only the line.</summary>
    private sealed class LateFile : ILogEventSink
    {
        private readonly RenderedCompactJsonFormatter formatter = new();
        private readonly List<LogEvent> waiting = [];
        private string? path;

        public void Open(string file)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(file)) ?? ".");
            lock (waiting) path = file;
        }

        public void Emit(LogEvent logEvent)
        {
            lock (waiting)
            {
                waiting.Add(logEvent);
                if (path is null) return;
                using var lines = new StringWriter(CultureInfo.InvariantCulture);
                waiting.ForEach(earlier => formatter.Format(earlier, lines));
                waiting.Clear();
                File.AppendAllText(path, lines.ToString());
            }
        }
    }
}
