namespace MalariaHpc.Studies.Sensitivity;

/// <summary>The rows that one outcome has, and the partial rank correlation coefficient of each input.</summary>
internal sealed record Correlations(Coverage Coverage, Estimate[] Coefficients);

/// <summary>The inputs and outcomes of the rows of sample A, and their partial rank correlation coefficients.</summary>
internal sealed class RankSample
{
    /// <summary>
    /// Ranking needs all its rows at once, so it takes no more than these. Sums of products of ranks are then whole
    /// numbers below 2⁵³, exact in any order.
    /// </summary>
    public const int MostRows = 1 << 17;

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

    /// <summary>For each outcome.</summary>
    public Correlations[] Correlate(CancellationToken cancellation)
    {
        var results = new Correlations[outcomes.Length];
        for (int outcome = 0; outcome < outcomes.Length; outcome++)
        {
            var coverage = new Coverage();
            for (int row = 0; row < Rows; row++) coverage.Admit(outcomes[outcome].AsSpan(row, 1), samples: 1);
            results[outcome] = new(coverage, [.. inputs.Select(_ => Estimate.None)]);
        }

        // Outcomes that have every row share the ranks of the inputs.
        IEnumerable<int> varying = Enumerable.Range(0, outcomes.Length).Where(Varies);
        foreach (IGrouping<int, int> group in varying.GroupBy(outcome => HasEveryRow(outcome) ? -1 : outcome))
        {
            foreach (var (outcome, coefficients) in group.Zip(CoefficientsOf(group, cancellation)))
                results[outcome] = results[outcome] with { Coefficients = coefficients };
        }

        return results;

        bool Varies(int outcome) => results[outcome].Coverage is { IsEnough: true, IsConstant: false };

        bool HasEveryRow(int outcome) => results[outcome].Coverage.Complete == Rows;
    }

    private static Estimate WithinOne(Estimate estimate) =>
        estimate with { Low = Math.Max(-1, estimate.Low), High = Math.Min(1, estimate.High) };

    private static int[] Ascending(double[] values, int[] rows, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        int[] order = [.. rows];
        Array.Sort([.. rows.Select(row => values[row])], order);
        return order;
    }

    /// <summary>
    /// Twice each rank less their mean, with ties sharing theirs. A row left out gets 0, and so drops from every sum.
    /// </summary>
    private static void Rank(double[] values, int[] ascending, int omitted, double[] ranks)
    {
        int[] order = Array.FindAll(ascending, row => row % Jackknife.Replicates != omitted);
        Array.Clear(ranks);
        int first = 0;
        while (first < order.Length)
        {
            int end = first + 1;
            while (end < order.Length && values[order[end]] == values[order[first]]) end++;
            for (int tied = first; tied < end; tied++) ranks[order[tied]] = first + end - order.Length;
            first = end;
        }
    }

    /// <summary>For each of some outcomes that have the same rows; or for none, if the rows are too few.</summary>
    private IEnumerable<Estimate[]> CoefficientsOf(IEnumerable<int> group, CancellationToken cancellation)
    {
        double[][] variables = [.. inputs, .. group.Select(outcome => outcomes[outcome])];
        int[] rows = [.. Enumerable.Range(0, Rows).Where(row => double.IsFinite(variables[^1][row]))];
        if (rows.Length < 2 * (inputs.Length + 2)) return [];

        int[][] orders = [.. variables.Select(values => Ascending(values, rows, cancellation))];
        double[][] ranks = [.. variables.Select(_ => new double[Rows])];
        Estimate[] estimates = Jackknife.Of(omitted =>
        {
            for (int v = 0; v < variables.Length; v++) Rank(variables[v], orders[v], omitted, ranks[v]);
            return PartialCorrelation.Of(ranks, inputs.Length, cancellation);
        });
        return estimates.Select(WithinOne).Chunk(inputs.Length);
    }
}
