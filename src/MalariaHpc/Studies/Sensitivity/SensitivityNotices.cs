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
        if (losses.Length > 0)
        {
            bool neverCame = sobol?.Coverage.Missing > 0 || ranked?.Missing > 0;
            string capped = $"min(first(...), {end.Show(12)})";
            string advice = neverCame ? $" So that it always has a value, write each first(...) as {capped}." : "";
            string caution = sobol?.Coverage.IsEnough == true || ranked?.IsEnough == true ? " What is left describes only the runs with a value, and can mislead." : "";
            yield return new($"null in sensitivity {outcome}",
                $"The outcome {outcome} is null in some runs of the sensitivity design. {string.Join(" ", losses)}{caution}{advice}", scenario);
        }
    }

    private static string[] Loss(string method, Coverage? coverage)
    {
        if (coverage is null || coverage.Missing + coverage.Failed == 0) return [];
        string[] causes = [
            .. coverage.Missing > 0 ? [$"{coverage.Missing.Show()} where the event never came"] : Array.Empty<string>(),
            .. coverage.Failed > 0 ? [$"{coverage.Failed.Show()} where a run failed"] : Array.Empty<string>()];
        long lost = coverage.Missing + coverage.Failed;
        return [$"For {method}, {lost.Show()} of {(lost + coverage.Complete).Show()} rows are left out ({string.Join(", ", causes)}){(coverage.IsEnough ? "" : ", which leaves too few for an estimate")}."];
    }
}
