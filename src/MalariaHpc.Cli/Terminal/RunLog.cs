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

    public void Dispose()
    {
        logger.Dispose();
        file.Dispose();
    }

    private sealed class LateFile : ILogEventSink, IDisposable
    {
        private readonly List<LogEvent> waiting = [];
        private Logger? file;

        public void Open(string path)
        {
            lock (waiting)
            {
                file = new LoggerConfiguration().MinimumLevel.Debug().WriteTo.File(new RenderedCompactJsonFormatter(), path, fileSizeLimitBytes: null).CreateLogger();
                waiting.ForEach(file.Write);
            }
        }

        public void Emit(LogEvent logEvent)
        {
            lock (waiting)
            {
                if (file is null) waiting.Add(logEvent);
                else file.Write(logEvent);
            }
        }

        public void Dispose() => file?.Dispose();
    }
}
