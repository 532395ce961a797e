using System.Numerics;
using System.Runtime.CompilerServices;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Uncertainty.Designs;

/// <summary>
/// The generating matrices of a Sobol sequence, found as they are needed. Each dimension takes the next primitive
/// polynomial over GF(2). Its free starting numbers are the best of some candidates, judged as by Joe and Kuo (2008)
/// on how evenly it fills the plane with each earlier dimension. The search is in integers and has no seed.
/// </summary>
internal static class DirectionNumbers
{
    private const int Bits = 32;

    /// <summary>Pairs are judged on boxes down to an area of 2⁻¹⁴, and on up to 2¹⁸ points.</summary>
    private const int JudgedDigits = 14, JudgedBits = 18;

    /// <summary>How many pairs the search for one dimension may judge.</summary>
    private const int Budget = 1024;

    private const int MostCandidates = 128;

    /// <summary>Below this degree there are so few choices of starting numbers that all are tried.</summary>
    private const int LeastSampledDegree = 5;

    private static readonly List<(uint[] Columns, uint[] Rows)> Found = [];
    private static uint polynomial = 1;

    /// <summary>Entry k is what bit k of a point's number adds to its digits, the first in the lowest bit.</summary>
    public static IReadOnlyList<uint> Of(int dimension)
    {
        lock (Found)
        {
            while (Found.Count <= dimension)
            {
                uint[] columns = Found.Count == 0 ? Identity() : Search();
                Found.Add((columns, RowsOf(columns)));
            }

            return Found[dimension].Columns;
        }
    }

    private static uint[] Identity() => [.. Enumerable.Range(0, Bits).Select(k => 1u << k)];

    private static uint[] Search()
    {
        do polynomial += 2;
        while (!IsPrimitive(polynomial));
        int degree = BitOperations.Log2(polynomial);
        int choices = degree < LeastSampledDegree ? 1 << FreeDigits(degree) : MostCandidates;
        int affordable = Math.Min(MostCandidates, Budget / Found.Count);
        int count = Math.Min(choices, affordable);
        if (count <= 1) return Candidate(degree, 0);
        var candidates = Enumerable.Range(0, count).Select(number => Candidate(degree, number));
        return candidates.MinBy(UnevennessWithEarlier) ?? [];
    }

    /// <summary>How many digits lie above the diagonal in the first columns.</summary>
    private static int FreeDigits(int columns) => columns * (columns - 1) / 2;

    /// <summary>
    /// The matrix is triangular with ones on its diagonal. The digits above that are free in the first columns, and
    /// Sobol's recurrence gives the rest.
    /// </summary>
    private static uint[] Candidate(int degree, int number)
    {
        uint[] columns = new uint[Bits];
        for (int k = 0; k < degree; k++)
        {
            uint free = degree < LeastSampledDegree
                ? (uint)number >> FreeDigits(k)
                : (uint)Fingerprint.Of(polynomial).With((ulong)number).With((ulong)k).Low;
            uint diagonal = 1u << k;
            columns[k] = diagonal | (free & (diagonal - 1));
        }

        for (int k = degree; k < Bits; k++)
        {
            columns[k] = columns[k - degree] << degree;
            for (int back = 1; back <= degree; back++)
            {
                uint coefficient = (polynomial >> (degree - back)) & 1;
                columns[k] ^= coefficient * columns[k - back];
            }
        }

        return columns;
    }

    private static long UnevennessWithEarlier(uint[] columns)
    {
        uint[] rows = RowsOf(columns);
        return Found.Sum(earlier => Unevenness(earlier.Rows, rows));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static uint[] RowsOf(uint[] columns)
    {
        uint[] rows = new uint[JudgedDigits];
        for (int digit = 0; digit < JudgedDigits; digit++)
        {
            for (int k = 0; k < JudgedBits; k++) rows[digit] |= ((columns[k] >> digit) & 1) << k;
        }

        return rows;
    }

    /// <summary>
    /// Boxes of 2⁻ⁱ by 2⁻ʲ all hold the same number of points once the first i and j rows of the two matrices are
    /// independent. This sums, over the shapes of box, how many points each then holds. One would be perfect.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long Unevenness(uint[] first, uint[] second)
    {
        Span<uint> byLowestBit = stackalloc uint[JudgedBits];
        long sum = 0;
        for (int i = 1; i < JudgedDigits; i++)
        {
            byLowestBit.Clear();
            first.AsSpan(0, i).CopyTo(byLowestBit);
            for (int j = 1, bitsNeeded = i; i + j <= JudgedDigits; j++)
            {
                int lowestBit = AddToBasis(byLowestBit, second[j - 1]);
                bitsNeeded = Math.Max(bitsNeeded, lowestBit + 1);
                sum += 1L << (bitsNeeded - i - j);
            }
        }

        return sum;
    }

    /// <summary>Gaussian elimination of one more row over GF(2).</summary>
    /// <returns>The lowest bit of what is left of the row, or <see cref="JudgedBits"/> if nothing is.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int AddToBasis(Span<uint> byLowestBit, uint row)
    {
        while (row != 0)
        {
            int lowestBit = BitOperations.TrailingZeroCount(row);
            if (byLowestBit[lowestBit] == 0)
            {
                byLowestBit[lowestBit] = row;
                return lowestBit;
            }

            row ^= byLowestBit[lowestBit];
        }

        return JudgedBits;
    }

    /// <summary>Whether the powers of x run through all the non-zero remainders.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool IsPrimitive(uint candidate)
    {
        uint top = 1u << BitOperations.Log2(candidate);
        uint power = 1;
        uint order = 0;
        do
        {
            power <<= 1;
            if (power >= top) power ^= candidate;
            order++;
        }
        while (power != 1);
        return order == top - 1;
    }
}
