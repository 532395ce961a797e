using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Analysis;

internal readonly record struct Entry(int Row, int Column, Expr Value);

/// <summary>
/// Gaussian elimination of a sparse matrix of expressions, written out as straight-line arithmetic. Pivots stay on the
/// diagonal, in the order that fills in least. That is stable for an M-matrix, and a matrix with no positive entry off
/// its diagonal is a non-singular M-matrix exactly when all its pivots are positive.
/// </summary>
internal sealed class Elimination
{
    private readonly SortedDictionary<int, SortedDictionary<int, Expr>> rows = [];
    private readonly List<(int Pivot, List<(int Row, Expr Factor)> Multiples)> steps = [];

    /// <summary>For each column that is still to be eliminated, the remaining rows that have an entry in it.</summary>
    private readonly SortedDictionary<int, SortedSet<int>> remaining = [];

    /// <param name="indices">The numbers of the rows, which are those of the columns too.</param>
    /// <param name="entries">Entries in one place are added.</param>
    public Elimination(IEnumerable<int> indices, IEnumerable<Entry> entries)
    {
        foreach (int index in indices)
        {
            rows[index] = new() { [index] = 0 };
            remaining[index] = [index];
        }

        foreach (Entry entry in entries.Where(entry => !entry.Value.Is(0))) Add(entry.Row, entry.Column, entry.Value);
        while (remaining.Count > 0) Eliminate(remaining.Keys.MinBy(MarkowitzCount));
    }

    /// <summary>False if any is NaN.</summary>
    public Expr HasPositivePivots => Conditions.All(rows.Keys.Select(index => Pivot(index) > 0));

    public Expr Pivot(int index) => rows[index][index];

    /// <summary>Forward and then back substitution.</summary>
    public Dictionary<int, Expr> Solve(Func<int, Expr> rightSide)
    {
        var x = rows.Keys.ToDictionary(index => index, rightSide);
        foreach (var (pivot, multiples) in steps)
        {
            foreach (var (row, factor) in multiples) x[row] -= factor * x[pivot];
        }

        foreach (int pivot in steps.Select(step => step.Pivot).Reverse())
        {
            Expr known = Expr.Sum(OffDiagonal(pivot).Select(entry => entry.Value * x[entry.Key]));
            x[pivot] = (x[pivot] - known) / Pivot(pivot);
        }

        return x;
    }

    /// <summary>The most entries that this pivot could fill in.</summary>
    private int MarkowitzCount(int pivot) => (remaining[pivot].Count - 1) * (rows[pivot].Count - 1);

    private void Eliminate(int pivot)
    {
        List<KeyValuePair<int, Expr>> pivotRow = [.. OffDiagonal(pivot)];
        int[] otherRows = [.. remaining[pivot].Where(row => row != pivot)];
        var multiples = new List<(int Row, Expr Factor)>();
        foreach (int row in otherRows)
        {
            Expr factor = rows[row][pivot] / Pivot(pivot);
            rows[row].Remove(pivot);
            foreach (var (column, value) in pivotRow) Add(row, column, -(factor * value));
            multiples.Add((row, factor));
        }

        foreach (var (column, _) in pivotRow) remaining[column].Remove(pivot);
        remaining.Remove(pivot);
        steps.Add((pivot, multiples));
    }

    private IEnumerable<KeyValuePair<int, Expr>> OffDiagonal(int row) => rows[row].Where(entry => entry.Key != row);

    private void Add(int row, int column, Expr value)
    {
        rows[row][column] = rows[row].GetValueOrDefault(column, 0) + value;
        remaining[column].Add(row);
    }
}
