using System.CommandLine;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Studies.Analysis;
using static MalariaHpc.Cli.Commands.JobOptions;

namespace MalariaHpc.Cli.Commands;

internal static class AnalyzeCommand
{
    public static Command Create()
    {
        var command = new Command("analyze", "Find R0, its elasticities, and the equilibria with their stability") { JobOrModel, Set, Json };
        command.SetAction(Analyze);
        return command;
    }

    private static int Analyze(ParseResult parsed)
    {
        var (model, job) = ReadJobOrModel(parsed);
        ScenarioAnalyses survey = job is null ? ScenarioAnalyses.Of(model) : ScenarioAnalyses.Of(job.Experiment);
        if (job is not null && TomlReader.Parse(job.Text, job.Path)["fit"] is not null)
            survey = survey with { Notes = [.. survey.Notes, "These are the values before the fit. The outcome r0() uses the fitted ones."] };
        if (parsed.GetValue(Json)) Console.WriteLine(AnalysisJson.Of(survey));
        else AnalysisText.Write(survey, Console.Out);

        int undefined = survey.Scenarios.Count(scenario => double.IsNaN(scenario.Findings.R0));
        if (undefined == 0) return ExitCode.Done;
        throw new FailureException($"there is no R0{(survey.Scenarios.Count > 1 ? $" in {undefined.Counted("scenario")}" : "")}; the notes say why");
    }
}
