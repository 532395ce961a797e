using System.CommandLine;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Language.Models;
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
        const string Description = "Validate a job or a model, and print the plan";
        var command = new Command("check", Description) { JobOrModel, Set, Threads };
        command.SetAction(Check);
        return command;
    }

    private static int Check(ParseResult parsed)
    {
        var (model, job) = ReadJobOrModel(parsed);
        var table = new TextTable(2);
        table.Add("model", Describe(model));
        if (job is not null)
        {
            int threads = ThreadsOf(parsed);
            MemoryCheck.Require(job, threads);
            AddPlan(table, job, threads);
        }

        Console.WriteLine(Printable.Lines($"{parsed.GetRequiredValue(JobOrModel)} is valid."));
        table.Write(Console.Out, "");
        foreach (var notice in job?.Notices ?? FlowAdvice.Of(model))
            Console.Error.WriteLine(Printable.Lines($"warning: {notice.Message}"));
        return ExitCode.Done;
    }

    private static string Describe(Model model)
    {
        string states = model.States.Count.Counted("state");
        string parameters = model.Parameters.Count.Counted("parameter");
        string controls = model.Controls.Count.Counted("control");
        string flows = model.Flows.Count.Counted("flow");
        return $"{model.Name}: {states}, {parameters}, {controls}, {flows}";
    }

    private static void AddPlan(TextTable table, Job job, int threads)
    {
        Experiment experiment = job.Experiment;
        var record = JobFolder.RecordOf(job);
        string points = experiment.Sweep.Points.Counted("point");
        string policies = experiment.Policies.Count.Counted("policy", "policies");
        string quantiles = experiment.IsExact
            ? "exact quantiles"
            : $"quantiles within {RankBound.Central} in rank, or a tenth of the tail";
        string steps = $"{experiment.Time.Steps.Show()} of {experiment.Time.Step.Show()}";
        long seriesRows = (long)experiment.Scenarios * job.Outline.Programs.Programs[0].FirstFinalCell;
        long megabytes = BaseMegabytes + (job.Outline.MemoryBytes(threads) >> 20);

        table.Add("scenarios", $"{experiment.Scenarios.Show()} ({points} x {policies})");
        table.Add("paths", $"{experiment.Paths.Show()} a scenario, with {quantiles}");
        table.Add("steps", $"{steps}, by {record.Scheme} in {record.Precision} precision");
        table.Add("path-steps", $"{record.PathSteps:N0}");
        table.Add("series rows", seriesRows.Show());
        table.Add("memory", $"about {megabytes.Show()} MB on {threads.Counted("thread")}");
    }
}
