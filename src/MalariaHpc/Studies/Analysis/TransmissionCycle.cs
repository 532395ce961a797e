using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace MalariaHpc.Studies.Analysis;

/// <summary>The way by which infection comes back to where it started, among the states that set R0.</summary>
/// <param name="States">Those of them that new infections enter, as indices of the model's states.</param>
/// <param name="Generations">How many the cycle has, or null if routes of different lengths mix.</param>
/// <param name="Returns">
/// If routes mix, the type reproduction number of each state: the next cases in it from one case in it, by all
/// routes. It is infinite if the infection persists without that state.
/// </param>
internal sealed record TransmissionCycle(int[] States, int? Generations, IReadOnlyList<double> Returns)
{
    /// <summary>Each type reproduction number costs a dense solve, and a longer list helps nobody.</summary>
    private const int MostReturns = 12;

    /// <summary>Null unless R0 is above zero.</summary>
    /// <param name="reproduction">F and V.</param>
    /// <param name="infected">The model's infected states.</param>
    public static TransmissionCycle? Of(Reproduction reproduction, IReadOnlyList<int> infected)
    {
        if (!(reproduction.R0 > 0)) return null;
        Matrix<double> next = NextGeneration(reproduction);
        List<int[]> blocks = Blocks.Irreducible(Blocks.Links(next));
        int[] block = blocks.MaxBy(group => Spectrum.Radius(Blocks.Balanced(next, group)))!;
        Matrix<double> cycle = Blocks.Balanced(next, block);
        int? generations = CommonLength(Blocks.Links(cycle));
        bool listsReturns = generations is null && block.Length <= MostReturns;
        double[] returns = listsReturns ? [.. block.Select((_, place) => TypeNumber(cycle, place))] : [];
        return new([.. block.Select(place => infected[place])], generations, returns);
    }

    /// <summary>The cases from a case after one whole cycle, or NaN if routes mix.</summary>
    public double CasesPerCase(double r0) => Generations is { } generations ? Math.Pow(r0, generations) : double.NaN;

    /// <summary>F·V⁻¹, with exact zeros where no route leads.</summary>
    private static Matrix<double> NextGeneration(Reproduction reproduction)
    {
        Matrix<double> transitions = CreateMatrix.DenseOfArray(reproduction.Transitions);
        int[][] passages = Blocks.Links(transitions);
        int[][] distances = [.. passages.Select((_, start) => Blocks.Distances(passages, start))];
        Matrix<double> stays = transitions.Inverse().MapIndexed((to, from, time) => distances[from][to] > 0 ? time : 0);
        return CreateMatrix.DenseOfArray(reproduction.Infections) * stays;
    }

    /// <summary>The period of the graph, if the shortest way back to every state has just that length.</summary>
    private static int? CommonLength(int[][] links)
    {
        int[] levels = Blocks.Distances(links, 0);
        levels[0] = 0;
        BigInteger period = 0;
        foreach (var (from, targets) in links.Index())
        {
            foreach (int to in targets)
                period = BigInteger.GreatestCommonDivisor(period, levels[from] + 1 - levels[to]);
        }

        bool isCommon = links.Index().All(state => Blocks.Distances(links, state.Index)[state.Index] == period);
        return isCommon ? (int)period : null;
    }

    /// <summary>Sums the generations that follow one case, where a case in the same state ends its line.</summary>
    private static double TypeNumber(Matrix<double> next, int place)
    {
        Matrix<double> onward = next.Clone();
        onward.ClearColumn(place);
        var cases = (CreateMatrix.DenseIdentity<double>(next.RowCount) - onward).Solve(next.Column(place));

        // The sum converges exactly when the solution is positive.
        return cases.ForAll(count => count > 0) ? cases[place] : double.PositiveInfinity;
    }
}
