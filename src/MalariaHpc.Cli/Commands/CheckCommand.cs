using System.CommandLine;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Studies.Diagnostics;
using static MalariaHpc.Cli.Commands.JobOptions;

namespace MalariaHpc.Cli.Commands;

internal static class CheckCommand
{
    /// <summary>The runtime, the libraries and one row group of each table.</summary>
    private const long BaseMegabytes = 130;

    public static Command Create()
    {
        var command = new Command("check", "Validate a job or a model, and print the plan") { JobOrModel, Set, Threads };
        command.SetAction(Check);
        return command;
    }

    private static int Check(ParseResult parsed)
    {
        var (model, job) = ReadJobOrModel(parsed);
        var table = new TextTable(2);
        table.Add("model", $"{model.Name}: {model.States.Count.Counted("state")}, {model.Parameters.Count.Counted("parameter")}, {model.Controls.Count.Counted("control")}, {model.Flows.Count.Counted("flow")}");
        if (job is not null)
        {
            int threads = ThreadsOf(parsed);
            JobRunner.CheckMemory(job, threads);
            Experiment experiment = job.Experiment;
            var record = JobFolder.RecordOf(job);
            table.Add("scenarios", $"{experiment.Scenarios.Show()} ({experiment.Sweep.Points.Counted("point")} x {experiment.Policies.Count.Counted("policy", "policies")})");
            table.Add("paths", $"{experiment.Paths.Show()} a scenario, with {(experiment.IsExact ? "exact quantiles" : $"quantiles within {CellTally.RankTolerance} in rank, or a tenth of the tail")}");
            table.Add("steps", $"{experiment.Time.Steps.Show()} of {experiment.Time.Step.Show()}, by {record.Scheme} in {record.Precision} precision");
            table.Add("path-steps", $"{record.PathSteps:N0}");
            table.Add("series rows", ((long)experiment.Scenarios * job.Outline.Programs.Programs[0].FirstFinalCell).Show());
            table.Add("memory", $"about {(BaseMegabytes + (job.Outline.MemoryBytes(threads) >> 20)).Show()} MB on {threads.Counted("thread")}");
        }

        Console.WriteLine(Printable.Lines($"{parsed.GetRequiredValue(JobOrModel)} is valid."));
        table.Write(Console.Out, "");
        foreach (var notice in job?.Notices ?? FlowAdvice.Of(model)) Console.Error.WriteLine(Printable.Lines($"warning: {notice.Message}"));
        return ExitCode.Done;
    }
}
