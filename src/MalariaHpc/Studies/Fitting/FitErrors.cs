using MalariaHpc.Engine.Results;

namespace MalariaHpc.Studies.Fitting;

/// <summary>For one observed column, the root-mean-square error of the fit beside those of the best constant and the best straight line.</summary>
internal sealed record FitErrors(string Variable, int Count, double Model, double Constant, double Line)
{
    /// <summary>A line takes two numbers from the data too, so a small lead of either means nothing.</summary>
    public bool IsWorseThanLine => Count > 4 && Model > 1.1 * Line && Model > 1e-6 * Constant && Constant > 0;

    /// <param name="fitted">The rows of fitted.parquet.</param>
    public static List<FitErrors> Of(IEnumerable<Row> fitted) => [.. fitted.GroupBy(row => row.Text("variable")).Select(rows =>
    {
        double time = rows.Average(row => row["time"]), mean = rows.Average(row => row["observed"]);
        double spread = rows.Sum(row => (row["time"] - time) * (row["time"] - time));
        double slope = spread > 0 ? rows.Sum(row => (row["time"] - time) * (row["observed"] - mean)) / spread : 0;
        return new FitErrors(rows.Key, rows.Count(), Error(row => row["fitted"]), Error(_ => mean), Error(row => mean + (slope * (row["time"] - time))));

        double Error(Func<Row, double> guess) => Math.Sqrt(rows.Select(row => row["observed"] - guess(row)).Average(miss => miss * miss));
    })];
}
