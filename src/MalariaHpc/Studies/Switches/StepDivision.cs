using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Switches;

/// <summary>Looks for a step among the divisors of the present one, which keep the end and the records valid.</summary>
internal static class StepDivision
{
    private const int MostTried = 2_000;

    /// <summary>The fewest parts into which to divide the step so that the grid suits.</summary>
    public static int? Fewest(TimeGrid grid, Func<TimeGrid, bool> suits) =>
        First(grid, Enumerable.Range(2, MostTried), suits);

    /// <summary>Like <see cref="Fewest"/>, among 2, 5, 10, 20 and so on.</summary>
    public static int? Roundest(TimeGrid grid, Func<TimeGrid, bool> suits) => First(grid, RoundNumbers(), suits);

    public static string Advice(TimeGrid grid, int? parts)
    {
        if (parts is not { } count) return $"No step within the limit of {Limits.Steps.Show()} steps resolves it.";
        return StepSuggestion.TryFitting(grid, count);
    }

    private static IEnumerable<int> RoundNumbers()
    {
        for (int decade = 1; decade <= 100_000_000; decade *= 10)
        {
            yield return 2 * decade;
            yield return 5 * decade;
            yield return 10 * decade;
        }
    }

    private static int? First(TimeGrid grid, IEnumerable<int> candidates, Func<TimeGrid, bool> suits)
    {
        foreach (int parts in candidates)
        {
            if ((long)parts * grid.Steps > Limits.Steps) break;
            if (suits(grid.Divided(parts))) return parts;
        }

        return null;
    }
}
