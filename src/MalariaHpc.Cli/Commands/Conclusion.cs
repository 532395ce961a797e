using System.Globalization;
using MalariaHpc.Cli.Terminal;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Report;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Cli.Commands;

/// <summary>How <c>run</c> and <c>merge</c> end: the report, the warnings, the summary and the exit code.</summary>
internal static class Conclusion
{
    /// <summary>What <see cref="Settings"/> will add to the tables.</summary>
    public static string[] Files(bool noReport) => noReport ? [] : [ResultFolder.ReportName];

    public static RunSettings Settings(RunLog log, bool noReport, CancellationToken cancellation) => new()
    {
        OnWarning = message => log.Warn([message]),
        OnCheckpoint = time => log.Log.Debug("Checkpoint written in {Seconds} s", Math.Round(time.TotalSeconds, 4)),
        Decorate = noReport ? null : (folder, writer) => WriteReport(folder, writer, log, cancellation),
    };

    /// <summary>
    /// Tells what taking the folder found, and what it means to go on with an earlier version's work.
    /// </summary>
    public static void TellOfFolder(ResultFolder folder, RunLog log)
    {
        log.Warn(folder.Messages);
        if (folder.Record.Versions.Numerics == Job.NumericsVersion) return;
        log.Log.Information("An earlier version began this run. Its checkpoints are used, without checks added since.");
    }

    /// <summary>Logs the cause of an early end. The console hears of it from the program's last handler.</summary>
    public static ResultFolder Logged(RunLog log, Func<ResultFolder> work)
    {
        try
        {
            return work();
        }
        catch (MissingShardsException e)
        {
            throw new FailureException($"{e.Message} Run the same command again.");
        }
        catch (Exception e)
        {
            log.Log.Debug(e is OperationCanceledException ? null : e, "Stopped early: {Cause}", e.Message);
            const string TooLarge =
                "A file has reached the limit on the size of files, of the file system or of ulimit -f.";
            if (AtomicFile.IsFileTooLarge(e)) throw new IOException(TooLarge, e);
            throw;
        }
    }

    public static int OfFinished(ResultFolder folder, RunLog log, bool quiet)
    {
        // There are any only if a process was killed before it cleared up.
        Leftovers.RemoveFromFinished(folder);
        string finding = $"This job is already finished in {folder.Path}; nothing was changed.";
        const string Advice = "To run it anew, pass --overwrite to 'run' or 'submit'.";
        Console.Error.WriteLine(Printable.Lines($"{finding} {Advice}"));
        log.Warn(folder.Messages.Count > 0 ? folder.Messages : CorrectionMessages.OfFinished(folder));
        return Of(folder, log, quiet);
    }

    public static int Of(ResultFolder folder, RunLog log, bool quiet)
    {
        RunRecord record = folder.Record;
        const string Finished = "Finished with status {Status}: {PathSteps} path-steps in {Seconds} s";
        log.Log.Debug(Finished, record.Status, record.PathSteps, record.Seconds);
        using var summary = new StringWriter(CultureInfo.InvariantCulture);
        if (!quiet) RunSummary.Write(folder, summary);
        folder.CheckStillHeld();
        Console.Out.Write(summary.ToString());
        log.Warn(record.Warnings);
        if (record.Status != RunRecord.Failed) return ExitCode.Done;
        throw new FailureException("the run failed, as the first warning says. Its results are written, and marked.");
    }

    private static void WriteReport(
        ResultFolder folder, FolderWriter writer, RunLog log, CancellationToken cancellation)
    {
        try
        {
            ReportWriter.Write(folder, writer, cancellation);
        }
        catch (Exception e) when (e is not (OutOfMemoryException or OperationCanceledException))
        {
            writer.Check();

            // The tables are whole, and a figure that cannot be drawn must not cost the user them.
            log.Log.Debug(e, "The report failed");
            const string Failed = "warning: the report could not be written ({Cause}); 'malariahpc report' tries again";
            log.Log.Warning(Failed, e.Message);
        }
    }
}
