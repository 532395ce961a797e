using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Analysis;

internal readonly record struct Entry(int Row, int Column, Expr Value);

/// <summary>
/// Gaussian elimination of a sparse matrix of expressions, written out as straight-line arithmetic. Pivots stay on the
/// diagonal, in the order that fills in least. That is stable for an M-matrix, and a matrix with no positive entry off its
/// diagonal is a non-singular M-matrix exactly when all its pivots are positive.
/// </summary>
internal sealed class Elimination
{
    private readonly SortedDictionary<int, SortedDictionary<int, Expr>> rows = [];
    private readonly List<(int Pivot, List<(int Row, Expr Factor)> Multiples)> steps = [];

    /// <param name="indices">The numbers of the rows, which are those of the columns too.</param>
    /// <param name="entries">Entries in one place are added.</param>
    public Elimination(IEnumerable<int> indices, IEnumerable<Entry> entries)
    {
        SortedDictionary<int, SortedSet<int>> open = [];
        foreach (int index in indices) (rows[index], open[index]) = (new() { [index] = 0 }, [index]);
        foreach (Entry entry in entries.Where(entry => !entry.Value.Is(0))) Add(entry.Row, entry.Column, entry.Value);

        while (open.Count > 0)
        {
            var (pivot, below) = open.MinBy(column => (column.Value.Count - 1) * (rows[column.Key].Count - 1));
            List<KeyValuePair<int, Expr>> beside = [.. rows[pivot].Where(entry => entry.Key != pivot)];
            List<(int Row, Expr Factor)> multiples = [.. below.Where(row => row != pivot).Select(row => (row, rows[row][pivot] / Pivot(pivot)))];
            foreach (var (row, factor) in multiples)
            {
                rows[row].Remove(pivot);
                foreach (var (column, value) in beside) Add(row, column, -(factor * value));
            }

            foreach (var (column, _) in beside) open[column].Remove(pivot);
            open.Remove(pivot);
            steps.Add((pivot, multiples));
        }

        void Add(int row, int column, Expr value)
        {
            rows[row][column] = rows[row].GetValueOrDefault(column, 0) + value;
            open[column].Add(row);
        }
    }

    /// <summary>False if any is NaN.</summary>
    public Expr HasPositivePivots => Conditions.All(rows.Keys.Select(index => Pivot(index) > 0));

    public Expr Pivot(int index) => rows[index][index];

    public Dictionary<int, Expr> Solve(Func<int, Expr> rightSide)
    {
        var x = rows.Keys.ToDictionary(index => index, rightSide);
        foreach (var (pivot, multiples) in steps)
        {
            foreach (var (row, factor) in multiples) x[row] -= factor * x[pivot];
        }

        foreach (int pivot in steps.Select(step => step.Pivot).Reverse())
            x[pivot] = (x[pivot] - Expr.Sum(rows[pivot].Where(entry => entry.Key != pivot).Select(entry => entry.Value * x[entry.Key]))) / Pivot(pivot);
        return x;
    }
}

internal static class Conditions
{
    public static Expr All(IEnumerable<Expr> conditions) => !Expr.Any(conditions.Select(condition => !condition));

    public static Expr IsFinite(Expr value) => Expr.Abs(value) < double.PositiveInfinity;
}
