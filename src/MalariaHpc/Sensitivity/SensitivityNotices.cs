using MalariaHpc.Input;
using MalariaHpc.Tables;

namespace MalariaHpc.Sensitivity;

/// <summary>Why an outcome's indices rest on fewer rows than were asked for, or should be doubted.</summary>
internal static class SensitivityNotices
{
    /// <summary>Past this share of the variance in one run, the rows have seen too little of the outcome's tail.</summary>
    private const double MostShare = 0.05;

    /// <param name="outcome">The outcome's name.</param>
    /// <param name="scenario">The scenario.</param>
    /// <param name="sobol">Null if the job asks for no Sobol indices.</param>
    /// <param name="ranked">Null if it asks for no PRCC.</param>
    public static IEnumerable<Notice> Of(string outcome, int scenario, SobolSums? sobol, Coverage? ranked)
    {
        string[] losses = [.. Loss("Sobol indices", sobol?.Coverage), .. Loss("PRCC", ranked)];
        if (losses.Length > 0)
        {
            string advice = (sobol?.Coverage ?? ranked)?.Missing > 0 ? " An outcome that always has a value, such as min(first(...), T) with T the end of the run, avoids this." : "";
            string caution = sobol?.Coverage.IsEnough == true || ranked?.IsEnough == true ? " What is left describes only the runs with a value, and can mislead." : "";
            yield return new($"null in sensitivity {outcome}",
                $"The outcome {outcome} is null in some runs of the sensitivity design. {string.Join(" ", losses)}{caution}{advice}", scenario);
        }

        if (sobol is { Coverage: { IsEnough: true, IsConstant: false }, LargestShare: > MostShare and var share })
        {
            yield return new($"heavy tail {outcome}",
                $"One run carries {(100 * share).Show(2)}% of the variance of {outcome}, so the intervals of its Sobol indices may be too narrow. Raise sensitivity.samples, or study a tamer outcome, such as its logarithm.", scenario);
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
