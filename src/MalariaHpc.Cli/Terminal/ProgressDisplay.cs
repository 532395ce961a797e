using System.Diagnostics;
using MalariaHpc.Report.Summaries;
using Serilog;
using Spectre.Console;

namespace MalariaHpc.Cli.Terminal;

/// <summary>A bar on a terminal, and elsewhere a line in the log now and then.</summary>
internal static class ProgressDisplay
{
    private static readonly TimeSpan FirstLine = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LongestSilence = TimeSpan.FromMinutes(5);

    private static bool IsTerminal =>
        !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";

    public static T Around<T>(Func<Action<RunProgress>, T> work, ILogger log, bool quiet) =>
        !quiet && IsTerminal ? WithBar(work) : WithLines(work, log);

    private static string Describe(RunProgress progress)
    {
        if (progress.TimeLeft is not { } left) return "preparing";
        var wholeSeconds = TimeSpan.FromSeconds(Math.Ceiling(left.TotalSeconds));
        return $"{Timings.Rate(progress.PathStepsPerSecond)}, {Timings.Duration(wholeSeconds)} left";
    }

    private static T WithLines<T>(Func<Action<RunProgress>, T> work, ILogger log)
    {
        var clock = Stopwatch.StartNew();
        TimeSpan next = FirstLine;
        return work(progress =>
        {
            if (clock.Elapsed < next) return;
            next = clock.Elapsed + (next < LongestSilence ? next : LongestSilence);
            log.Information("{Percent:0}% done, {Pace}", 100 * progress.Fraction, Describe(progress));
        });
    }

    private static T WithBar<T>(Func<Action<RunProgress>, T> work)
    {
        IAnsiConsole console = AnsiConsole.Create(new()
        {
            Out = new AnsiConsoleOutput(Console.Error),
            Interactive = InteractionSupport.Yes,
        });
        Progress bar = console.Progress()
            .AutoClear(true)
            .Columns(new ProgressBarColumn { Width = 22 }, new PercentageColumn(), new TaskDescriptionColumn());
        return bar.Start(context =>
        {
            ProgressTask task = context.AddTask("preparing", maxValue: 1);
            return work(progress =>
            {
                task.Value = progress.Fraction;
                task.Description = Describe(progress);
            });
        });
    }
}
