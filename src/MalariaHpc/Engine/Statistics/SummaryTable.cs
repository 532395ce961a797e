namespace MalariaHpc.Engine.Statistics;

/// <summary>Summaries and quantiles for every cell of some scenarios.</summary>
internal sealed class SummaryTable(int scenarios, int cells, SummaryRules rules)
{
    private readonly Summary[] summaries = new Summary[checked(scenarios * cells)];
    private readonly double[] quantiles = new double[checked(scenarios * cells * rules.Quantiles.Length)];

    public int Scenarios => scenarios;

    public int Cells => cells;

    public ref Summary this[int scenario, int cell] => ref summaries[(scenario * cells) + cell];

    public Span<double> Quantiles(int scenario, int cell)
    {
        int each = rules.Quantiles.Length;
        return quantiles.AsSpan(((scenario * cells) + cell) * each, each);
    }
}
