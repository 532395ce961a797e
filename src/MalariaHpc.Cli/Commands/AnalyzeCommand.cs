using System.CommandLine;
using MalariaHpc.Jobs;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Studies.Analysis;
using static MalariaHpc.Cli.Commands.JobOptions;

namespace MalariaHpc.Cli.Commands;

internal static class AnalyzeCommand
{
    public static Command Create()
    {
        const string Description = "Find R0, its elasticities, and the equilibria with their stability";
        var command = new Command("analyze", Description) { JobOrModel, Set, Json };
        command.SetAction(Analyze);
        return command;
    }

    private static int Analyze(ParseResult parsed)
    {
        var (model, job) = ReadJobOrModel(parsed);
        ScenarioAnalyses analyses = job is null ? ScenarioAnalyses.Of(model) : AnalysesOf(job);
        if (parsed.GetValue(Json)) Console.WriteLine(AnalysisJson.Of(analyses));
        else AnalysisText.Write(analyses, Console.Out);
        RequireR0(analyses);
        return ExitCode.Done;
    }

    private static ScenarioAnalyses AnalysesOf(Job job)
    {
        var analyses = ScenarioAnalyses.Of(job.Experiment);
        if (TomlReader.Parse(job.Text, job.Path)["fit"] is null) return analyses;
        const string BeforeFit = "These are the values before the fit. The outcome r0() uses the fitted ones.";
        return analyses with { Notes = [.. analyses.Notes, BeforeFit] };
    }

    private static void RequireR0(ScenarioAnalyses analyses)
    {
        int undefined = analyses.Scenarios.Count(scenario => double.IsNaN(scenario.Findings.R0));
        if (undefined == 0) return;
        string where = analyses.Scenarios.Count > 1 ? $" in {undefined.Counted("scenario")}" : "";
        throw new FailureException($"there is no R0{where}; the notes say why");
    }
}
