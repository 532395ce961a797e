using MalariaHpc.Engine.Results;

namespace MalariaHpc.Studies.Sensitivity;

/// <summary>
/// Carries the results of a divided design, through any checkpoint, to where they are gathered. Each table has a row
/// for each outcome: the piece, then its state.
/// </summary>
/// <param name="results">Loses its notes.</param>
internal sealed class SensitivityNotes(ResultBatch results)
{
    private const string SobolTable = "sobol notes", RankTable = "rank notes", PowerTable = "power notes";

    /// <summary>The piece follows the scenario and the policy.</summary>
    private const int PieceColumn = 2;

    private readonly Rows? sobol = results.Remove(SobolTable);
    private readonly Rows? ranks = results.Remove(RankTable);
    private readonly Rows? powers = results.Remove(PowerTable);

    public static void AddSums(ResultBatch notes, int scenario, int piece, SobolSums[] sums)
    {
        Add(notes, SobolTable, scenario, piece, sums.Select(outcome => outcome.State));
        Add(notes, PowerTable, scenario, piece, sums.Select(outcome => outcome.Powers.State));
    }

    public static void AddCorrelations(ResultBatch notes, int scenario, Correlations[] correlations) =>
        Add(notes, RankTable, scenario, piece: 0, correlations.Select(StateOf));

    /// <summary>Adds every piece of the scenario to the sums of its outcomes.</summary>
    public void MergeSums(int scenario, SobolSums[] sums)
    {
        foreach (var (index, state) in States(sobol, scenario).Index()) sums[index % sums.Length].Merge(state);
        foreach (var (index, state) in States(powers, scenario).Index()) sums[index % sums.Length].Powers.Merge(state);
    }

    public Correlations[] CorrelationsOf(int scenario) => [.. States(ranks, scenario).Select(FromState)];

    private static double[] StateOf(Correlations correlations)
    {
        List<double> state = [.. correlations.Coverage.State];
        foreach (var (value, low, high) in correlations.Coefficients) state.AddRange(value, low, high);
        return [.. state];
    }

    private static Correlations FromState(double[] state)
    {
        var coverage = new Coverage();
        IEnumerable<double[]> triples = coverage.Merge(state).ToArray().Chunk(3);
        return new(coverage, [.. triples.Select(triple => new Estimate(triple[0], triple[1], triple[2]))]);
    }

    private static void Add(ResultBatch notes, string table, int scenario, int piece, IEnumerable<double[]> states)
    {
        foreach (double[] state in states)
        {
            var schema = TableSchema.Of(table, Enumerable.Repeat(new Column(""), 1 + state.Length));
            Rows row = notes[schema].Begin(scenario, "").Add(piece);
            foreach (double value in state) row.Add(value);
        }
    }

    /// <summary>Piece by piece, and within a piece outcome by outcome.</summary>
    private static IEnumerable<double[]> States(Rows? notes, int scenario)
    {
        if (notes is null) yield break;
        foreach (Row row in notes.All.Where(row => row.Scenario == scenario).OrderBy(row => row[PieceColumn]))
            yield return notes.Cells.Slice(row.Index * notes.Width, notes.Width)[(PieceColumn + 1)..].ToArray();
    }
}
