using System.Diagnostics;
using MalariaHpc.Report.Summaries;
using Serilog;
using Spectre.Console;

namespace MalariaHpc.Cli.Terminal;

/// <summary>A bar on a terminal, and elsewhere a line in the log now and then.</summary>
internal static class ProgressDisplay
{
    private static readonly TimeSpan FirstLine = TimeSpan.FromSeconds(5), LongestSilence = TimeSpan.FromMinutes(5);

    public static T Around<T>(Func<Action<RunProgress>, T> work, ILogger log, bool quiet) =>
        quiet || Console.IsErrorRedirected || Environment.GetEnvironmentVariable("TERM") == "dumb" ? WithLines(work, log) : WithBar(work);

    private static string Describe(RunProgress progress) =>
        progress.TimeLeft is { } left ? $"{Timings.Rate(progress.PathStepsPerSecond)}, {Timings.Duration(TimeSpan.FromSeconds(Math.Ceiling(left.TotalSeconds)))} left" : "preparing";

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

    private static T WithBar<T>(Func<Action<RunProgress>, T> work) => AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes })
        .Progress().AutoClear(true).Columns(new ProgressBarColumn { Width = 22 }, new PercentageColumn(), new TaskDescriptionColumn()).Start(context =>
        {
            ProgressTask task = context.AddTask("preparing", maxValue: 1);
            return work(progress => (task.Value, task.Description) = (progress.Fraction, Describe(progress)));
        });
}
