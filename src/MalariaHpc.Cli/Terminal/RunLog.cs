using System.Globalization;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;
using Serilog;
using Serilog.Core;
using Serilog.Events;
using Serilog.Formatting.Compact;
using Serilog.Sinks.SystemConsole.Themes;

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
    public RunLog(bool quiet) => logger = new LoggerConfiguration()
        .MinimumLevel.Debug()
        .WriteTo.Sink(file)
        .WriteTo.Console(
            restrictedToMinimumLevel: quiet ? LogEventLevel.Warning : LogEventLevel.Information,
            outputTemplate: "[{Timestamp:HH:mm:ss}] {Message:l}{NewLine}",
            formatProvider: CultureInfo.InvariantCulture,
            standardErrorFromLevel: LogEventLevel.Verbose,
            theme: ConsoleTheme.None)
        .CreateLogger();

    /// <summary>Debug events go to the file alone.</summary>
    public ILogger Log => logger;

    /// <summary>Starts the log of a run or of one shard. There must have been an event.</summary>
    public void Attach(ResultFolder folder, Shard? shard = null) => file.Open(folder, shard);

    public void Warn(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings) logger.Warning("warning: {Warning}", Printable.Lines(warning));
    }

    public void Dispose() => logger.Dispose();

    /// <summary>The logger disposes of it, and ignores its failures, so a full disk costs only the line.</summary>
    private sealed class LateFile : ILogEventSink, IDisposable
    {
        private readonly RenderedCompactJsonFormatter formatter = new();
        private readonly List<LogEvent> waiting = [];
        private LogFile? file;

        public void Open(ResultFolder folder, Shard? shard)
        {
            lock (waiting) file = LogFile.Open(folder, shard, TakeLines());
        }

        public void Emit(LogEvent logEvent)
        {
            lock (waiting)
            {
                waiting.Add(logEvent);
                file?.Append(TakeLines());
            }
        }

        public void Dispose() => file?.Dispose();

        private string TakeLines()
        {
            using var lines = new StringWriter(CultureInfo.InvariantCulture);
            waiting.ForEach(earlier => formatter.Format(earlier, lines));
            waiting.Clear();
            return lines.ToString();
        }
    }
}
