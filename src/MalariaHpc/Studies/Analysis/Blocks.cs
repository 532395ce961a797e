using MathNet.Numerics.LinearAlgebra;

namespace MalariaHpc.Studies.Analysis;

/// <summary>Takes a square matrix apart, so that entries of very different sizes do not hide its eigenvalues.</summary>
internal static class Blocks
{
    /// <summary>The fewest links from one index to each; to itself, the shortest cycle. 0 if there is no way.</summary>
    /// <param name="links">For each index, those that it leads to.</param>
    /// <param name="start">The index to start from.</param>
    public static int[] Distances(int[][] links, int start)
    {
        int[] distances = new int[links.Length];
        var queue = new Queue<(int Index, int Distance)>([(start, 0)]);
        while (queue.TryDequeue(out var here))
        {
            foreach (int next in links[here.Index].Where(next => distances[next] == 0))
            {
                distances[next] = here.Distance + 1;
                queue.Enqueue((next, distances[next]));
            }
        }

        return distances;
    }

    /// <summary>For each column, the rows in which it is not zero.</summary>
    public static int[][] Links(Matrix<double> matrix)
    {
        int[] rows = [.. Enumerable.Range(0, matrix.RowCount)];
        return [.. matrix.EnumerateColumns().Select(column => Array.FindAll(rows, row => column[row] != 0))];
    }

    /// <summary>The groups of indices that all lead to each other. A matrix has these blocks' eigenvalues.</summary>
    public static List<int[]> Irreducible(int[][] links)
    {
        int[] all = [.. Enumerable.Range(0, links.Length)];
        int[][] distances = [.. all.Select(index => Distances(links, index))];
        return [.. all.GroupBy(FirstOfGroup).Select(group => group.ToArray())];

        int FirstOfGroup(int i) => all.First(j => j == i || (distances[i][j] > 0 && distances[j][i] > 0));
    }

    /// <summary>An irreducible block, rescaled by Osborne's method until each row is as large as its column.</summary>
    public static Matrix<double> Balanced(Matrix<double> matrix, int[] block)
    {
        const int MostSweeps = 100;
        Matrix<double> part = CreateMatrix.Dense(block.Length, block.Length, (i, j) => matrix[block[i], block[j]]);
        bool hasChanged = block.Length > 1;
        for (int sweep = 0; sweep < MostSweeps && hasChanged; sweep++)
        {
            hasChanged = false;
            for (int i = 0; i < block.Length; i++) hasChanged |= Balance(part, i);
        }

        return part;
    }

    /// <summary>Scales by a power of two, which rounds nothing.</summary>
    private static bool Balance(Matrix<double> matrix, int index)
    {
        int[] others = [.. Enumerable.Range(0, matrix.RowCount).Where(other => other != index)];
        double row = others.Sum(other => Math.Abs(matrix[index, other]));
        double column = others.Sum(other => Math.Abs(matrix[other, index]));
        if (!double.IsNormal(row) || !double.IsNormal(column)) return false;
        int power = (Math.ILogB(row) - Math.ILogB(column)) / 2;
        if (Math.Abs(power) < 2) return false;
        foreach (int other in others)
        {
            matrix[index, other] = Math.ScaleB(matrix[index, other], -power);
            matrix[other, index] = Math.ScaleB(matrix[other, index], power);
        }

        return true;
    }
}
