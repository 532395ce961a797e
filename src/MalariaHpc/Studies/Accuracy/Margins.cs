using MalariaHpc.Engine.Results;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>All the known error of one mean: a row of margins.parquet. What is not known is NaN.</summary>
internal readonly record struct Margins(SamplingError Sampling, ErrorEstimate Bias, ErrorEstimate Rounding)
{
    /// <summary>The values of the column <c>kind</c>.</summary>
    public const string OfOutcome = "outcome", OfDifference = "difference";

    public static Column[] NumericalColumns { get; } =
        [new("step_bias"), new("step_bias_se"), new("rounding_error"), new("rounding_error_se")];

    public static TableSchema Schema { get; } = TableSchema.Of("margins",
    [
        Column.Text("outcome"), Column.Text("kind"), new("sampling_margin"), Column.Text("doubt"), .. NumericalColumns,
    ]);

    /// <summary>Ends a row that has its scenario and policy.</summary>
    public void AddTo(Rows row, string outcome, string kind)
    {
        row.Add(outcome).Add(kind).Add(Sampling.Margin).Add(Sampling.Doubt);
        row.Add(Bias.Value).Add(Bias.Se).Add(Rounding.Value).Add(Rounding.Se);
    }
}
