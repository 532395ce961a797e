using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Sensitivity;

/// <summary>Why an outcome's indices rest on fewer rows than were asked for.</summary>
internal static class SensitivityNotices
{
    /// <param name="outcome">The outcome's name.</param>
    /// <param name="scenario">The scenario.</param>
    /// <param name="sobol">Null if the job asks for no Sobol indices.</param>
    /// <param name="ranked">Null if it asks for no PRCC.</param>
    /// <param name="end">The end of the run.</param>
    public static IEnumerable<Notice> Of(string outcome, int scenario, SobolSums? sobol, Coverage? ranked, double end)
    {
        string[] losses = [.. Loss("Sobol indices", sobol?.Coverage), .. Loss("PRCC", ranked)];
        if (losses.Length == 0) yield break;

        List<string> sentences = [$"The outcome {outcome} is null in some runs of the sensitivity design.", .. losses];
        if (sobol?.Coverage.IsEnough == true || ranked?.IsEnough == true)
            sentences.Add("What is left describes only the runs with a value, and can mislead.");
        if (sobol?.Coverage.Missing > 0 || ranked?.Missing > 0)
            sentences.Add($"So that it always has a value, write each first(...) as min(first(...), {end.Show(12)}).");
        yield return new($"null in sensitivity {outcome}", string.Join(" ", sentences), scenario);
    }

    private static string[] Loss(string method, Coverage? coverage)
    {
        if (coverage is null || coverage.Missing + coverage.Failed == 0) return [];
        List<string> causes = [];
        if (coverage.Missing > 0) causes.Add($"{coverage.Missing.Show()} where the event never came");
        if (coverage.Failed > 0) causes.Add($"{coverage.Failed.Show()} where a run failed");

        long lost = coverage.Missing + coverage.Failed;
        string rows = $"{lost.Show()} of {(lost + coverage.Complete).Show()} rows";
        string effect = coverage.IsEnough ? "" : ", which leaves too few for an estimate";
        return [$"For {method}, {rows} are left out ({string.Join(", ", causes)}){effect}."];
    }
}
