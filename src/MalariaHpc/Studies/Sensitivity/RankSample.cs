using System.Numerics;

namespace MalariaHpc.Studies.Sensitivity;

/// <summary>The inputs and outcomes of the rows of sample A, and their partial rank correlation coefficients.</summary>
internal sealed class RankSample
{
    /// <summary>Ranking needs all its rows at once, so it takes no more than these. Sums of products of ranks are then whole numbers below 2⁵³, exact in any order.</summary>
    public const int MostRows = 1 << 17;

    /// <summary>A share of a sum of squares below which only rounding is left.</summary>
    private const double Residue = 1e-13;

    private readonly double[][] inputs, outcomes;

    public RankSample(int inputCount, int outcomeCount, int rows)
    {
        Rows = rows;
        inputs = [.. Enumerable.Range(0, inputCount).Select(_ => new double[rows])];
        outcomes = [.. Enumerable.Range(0, outcomeCount).Select(_ => new double[rows])];
    }

    public int Rows { get; }

    public Span<double> Input(int input) => inputs[input];

    public Span<double> Outcome(int outcome) => outcomes[outcome];

    /// <summary>For each outcome, the rows that it has and the coefficient of each input.</summary>
    public (Coverage Coverage, Estimate[] Coefficients)[] Correlate(CancellationToken cancellation)
    {
        var results = new (Coverage Coverage, Estimate[] Coefficients)[outcomes.Length];
        for (int outcome = 0; outcome < outcomes.Length; outcome++)
        {
            results[outcome] = (new(), [.. inputs.Select(_ => Estimate.None)]);
            for (int row = 0; row < Rows; row++) results[outcome].Coverage.Admit(outcomes[outcome].AsSpan(row, 1), samples: 1);
        }

        // Outcomes that have every row share the ranks of the inputs.
        IEnumerable<int> varying = Enumerable.Range(0, outcomes.Length).Where(outcome => results[outcome].Coverage is { IsEnough: true, IsConstant: false });
        foreach (int[] group in varying.GroupBy(outcome => results[outcome].Coverage.Complete == Rows ? -1 : outcome, (_, members) => members.ToArray()))
        {
            double[][] variables = [.. inputs, .. group.Select(outcome => outcomes[outcome])];
            int[] rows = [.. Enumerable.Range(0, Rows).Where(row => double.IsFinite(variables[^1][row]))];
            if (rows.Length < 2 * (inputs.Length + 2)) continue;
            int[][] orders = [.. variables.Select(values => Ascending(values, rows, cancellation))];
            double[][] ranks = [.. variables.Select(_ => new double[Rows])];
            Estimate[] estimates = Jackknife.Of(omitted =>
            {
                for (int v = 0; v < variables.Length; v++) Rank(variables[v], orders[v], omitted, ranks[v]);
                return Coefficients(ranks, cancellation);
            });
            foreach (var (outcome, own) in group.Zip(estimates.Chunk(inputs.Length)))
                results[outcome].Coefficients = [.. own.Select(estimate => estimate with { Low = Math.Max(-1, estimate.Low), High = Math.Min(1, estimate.High) })];
        }

        return results;
    }

    private static int[] Ascending(double[] values, int[] rows, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        int[] order = [.. rows];
        Array.Sort([.. rows.Select(row => values[row])], order);
        return order;
    }

    /// <summary>Twice each rank less their mean, with ties sharing theirs. A row that is left out gets 0, and so drops from every sum.</summary>
    private static void Rank(double[] values, int[] ascending, int omitted, double[] ranks)
    {
        int[] order = Array.FindAll(ascending, row => row % Jackknife.Replicates != omitted);
        Array.Clear(ranks);
        for (int first = 0, end = 0; first < order.Length; first = end)
        {
            do end++;
            while (end < order.Length && values[order[end]] == values[order[first]]);
            for (int tied = first; tied < end; tied++) ranks[order[tied]] = first + end - order.Length;
        }
    }

    private static double Dot(double[] a, double[] b)
    {
        Vector<double> sums = Vector<double>.Zero;
        int i = 0;
        for (; i + Vector<double>.Count <= a.Length; i += Vector<double>.Count) sums += new Vector<double>(a, i) * new Vector<double>(b, i);
        double sum = Vector.Sum(sums);
        for (; i < a.Length; i++) sum += a[i] * b[i];
        return sum;
    }

    /// <summary>
    /// Sweeping the cross-products on the inputs regresses every outcome on them (Goodnight, 1979). An input's squared coefficient
    /// is then what it alone explains, over that and the residual. It has none if the other inputs leave nothing to explain.
    /// </summary>
    private double[] Coefficients(double[][] ranks, CancellationToken cancellation)
    {
        int size = ranks.Length;
        double[][] m = [.. ranks.Select(_ => new double[size])];
        for (int i = 0; i < size; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int j = 0; j <= i; j++) m[i][j] = m[j][i] = j < inputs.Length || j == i ? Dot(ranks[i], ranks[j]) : 0;
        }

        double[] squares = [.. m.Select((row, i) => row[i])];
        for (int k = 0; k < inputs.Length; k++)
        {
            cancellation.ThrowIfCancellationRequested();

            // An input that never varies, such as a fitted value on its bound, explains nothing and has no coefficient.
            if (squares[k] == 0) continue;
            double pivot = m[k][k] > Residue * squares[k] ? m[k][k] : double.NaN;
            m[k][k] = 1;
            for (int j = 0; j < size; j++) m[k][j] /= pivot;
            foreach (double[] row in m.Where(row => row != m[k]))
            {
                (double factor, row[k]) = (row[k], 0);
                for (int j = 0; j < size; j++) row[j] -= factor * m[k][j];
            }
        }

        return [.. from y in Enumerable.Range(inputs.Length, size - inputs.Length)
                   from x in Enumerable.Range(0, inputs.Length)
                   let explained = m[x][y] * m[x][y] / m[x][x]
                   let unexplained = explained + Math.Max(0, m[y][y])
                   select unexplained > Residue * squares[y] ? Math.CopySign(Math.Sqrt(explained / unexplained), m[x][y]) : double.NaN];
    }
}
