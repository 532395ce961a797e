using MalariaHpc.Engine.Results;

namespace MalariaHpc.Studies.Fitting;

/// <summary>
/// For one observed column, the root-mean-square error of the fit, of the best constant and of the best straight line.
/// </summary>
internal sealed record FitErrors(string Variable, int Count, double Model, double Constant, double Line)
{
    /// <summary>A line takes two numbers from the data too, so a small lead of either means nothing.</summary>
    public bool IsWorseThanLine => Count > 4 && Model > 1.1 * Line && Model > 1e-6 * Constant && Constant > 0;

    /// <param name="fitted">The rows of fitted.parquet.</param>
    public static List<FitErrors> Of(IEnumerable<Row> fitted) =>
        [.. fitted.GroupBy(row => row.Text("variable")).Select(OfVariable)];

    private static FitErrors OfVariable(IGrouping<string, Row> rows)
    {
        double meanTime = rows.Average(row => row["time"]);
        double mean = rows.Average(row => row["observed"]);
        double sumOfSquares = rows.Sum(row => CentredTime(row) * CentredTime(row));
        double sumOfProducts = rows.Sum(row => CentredTime(row) * (row["observed"] - mean));
        double slope = sumOfSquares > 0 ? sumOfProducts / sumOfSquares : 0;
        return new(
            rows.Key,
            rows.Count(),
            Model: Error(row => row["fitted"]),
            Constant: Error(_ => mean),
            Line: Error(row => mean + (slope * CentredTime(row))));

        double CentredTime(Row row) => row["time"] - meanTime;

        double Error(Func<Row, double> guess) =>
            Math.Sqrt(rows.Select(row => row["observed"] - guess(row)).Average(residual => residual * residual));
    }
}
