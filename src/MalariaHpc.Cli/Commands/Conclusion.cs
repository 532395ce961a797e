using MalariaHpc.Cli.Report;
using MalariaHpc.Cli.Summary;
using MalariaHpc.Cli.Terminal;
using MalariaHpc.Results;

namespace MalariaHpc.Cli.Commands;

/// <summary>How <c>run</c> and <c>merge</c> end: the report, the warnings, the summary and the exit code.</summary>
internal static class Conclusion
{
    public static RunSettings Settings(RunLog log, bool noReport, CancellationToken cancellation) => new()
    {
        OnWarning = message => log.Log.Warning("warning: {Warning}", Printable.Lines(message)),
        OnCheckpoint = time => log.Log.Debug("Checkpoint written in {Seconds} s", Math.Round(time.TotalSeconds, 4)),
        Decorate = noReport ? null : folder =>
        {
            try
            {
                ReportWriter.Write(folder, cancellation);
            }
            catch (Exception e) when (e is not (OutOfMemoryException or OperationCanceledException))
            {
                // The tables are whole, and a figure that cannot be drawn must not cost the user them.
                log.Log.Debug(e, "The report failed");
                log.Log.Warning("warning: the report could not be written ({Cause}); 'malariahpc report' tries again", e.Message);
            }
        },
    };

    /// <summary>Leaves the cause of an early end in the log. The console hears of it from the program's last handler.</summary>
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
            if (AtomicFile.IsFileTooLarge(e)) throw new IOException("A file has reached the limit on the size of files, of the file system or of ulimit -f.", e);
            throw;
        }
    }

    public static int OfFinished(ResultFolder folder, RunLog log, bool quiet)
    {
        // Checkpoints are left only if the process that finished the run was killed before it cleared up.
        if (Directory.Exists(folder.WorkPath)) folder.RemoveWork();
        Console.Error.WriteLine(Printable.Lines($"This job is already finished in {folder.Path}; nothing was changed. To run it anew, pass --overwrite to 'run' or 'submit'."));
        return Of(folder, log, quiet);
    }

    public static int Of(ResultFolder folder, RunLog log, bool quiet)
    {
        log.Log.Debug("Finished with status {Status}: {PathSteps} path-steps in {Seconds} s", folder.Record.Status, folder.Record.PathSteps, folder.Record.Seconds);
        if (!quiet) RunSummary.Write(folder, Console.Out);
        foreach (string warning in folder.Record.Warnings) log.Log.Warning("warning: {Warning}", Printable.Lines(warning));
        if (folder.Record.Status != RunRecord.Failed) return ExitCode.Done;
        throw new FailureException("the run failed, as the first warning says. Its results are written, and marked.");
    }
}
