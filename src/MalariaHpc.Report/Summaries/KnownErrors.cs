using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Studies.Accuracy;

namespace MalariaHpc.Report.Summaries;

/// <summary>
/// Finds the known error of a row of outcomes, comparisons or series. Where a folder has no row of margins, as none
/// of format 1 has, the error is worked out from the row's own statistics and from accuracy.parquet.
/// </summary>
internal sealed class KnownErrors(RunRecord record, bool isRandom)
{
    private const string Outcomes = "outcomes";

    private readonly Dictionary<(int Scenario, string Outcome), Row> outcomes = [], accuracy = [];
    private readonly Dictionary<(int Scenario, string Outcome, string Kind), Row> margins = [];
    private readonly Dictionary<(int Scenario, string Variable, double Time), Row> series = [];

    /// <summary>The tables that <see cref="Add"/> takes, apart from that of the series.</summary>
    public static string[] TablesOfOutcomes { get; } = [Outcomes, OutcomeAccuracy.Schema.Name, Margins.Schema.Name];

    public static string[] Tables { get; } = [.. TablesOfOutcomes, SeriesAccuracy.Schema.Name];

    /// <summary>Whether another path would have given a job other numbers.</summary>
    public static bool IsRandom(RunRecord record, TomlTable job) =>
        record.Scheme == SchemeList.TauLeap.Name
        || job["uncertainty"] is not null
        || job.Table("fit")["propagate"]?.Content is true
        || job.Table("noise").Entries.Any(entry => entry.Content is not false)
        || job.Table("sweep").Entries.Any(entry => entry.Key.StartsWith("noise.", StringComparison.Ordinal));

    public void Add(string table, Row row)
    {
        if (table == Outcomes) outcomes[(row.Scenario, row.Text("outcome"))] = row;
        else if (table == OutcomeAccuracy.Schema.Name) accuracy[(row.Scenario, row.Text("outcome"))] = row;
        else if (table == Margins.Schema.Name) margins[(row.Scenario, row.Text("outcome"), row.Text("kind"))] = row;
        else series[(row.Scenario, row.Text("variable"), row["time"])] = row;
    }

    /// <summary>Of a row of outcomes or of series.</summary>
    public KnownError Of(Row row)
    {
        if (row.Rows.Schema.IndexOf("variable") >= 0) return OfSeries(row);
        string outcome = row.Text("outcome");
        if (margins.TryGetValue((row.Scenario, outcome, Margins.OfOutcome), out Row stored))
            return With(row, Read(stored));

        Row? errors = accuracy.TryGetValue((row.Scenario, outcome), out Row found) ? found : null;
        return With(row, Read(SamplingOf(row, MagnitudeOf(row)), errors));
    }

    /// <summary>Of a row of comparisons.</summary>
    /// <param name="row">The row.</param>
    /// <param name="baseline">The first scenario of its point.</param>
    public KnownError OfDifference(Row row, int baseline)
    {
        string outcome = row.Text("outcome");
        Row own = outcomes[(row.Scenario, outcome)], first = outcomes[(baseline, outcome)];
        double magnitude = Math.Max(MagnitudeOf(own), MagnitudeOf(first));
        double size = Math.Max(Math.Abs(own["mean"]), Math.Abs(first["mean"]));
        double resolution = row["mean"] == 0 ? 0 : Rounding.InDouble(size, record.Steps);
        if (margins.TryGetValue((row.Scenario, outcome, Margins.OfDifference), out Row stored))
            return With(row, Read(stored)) with { Resolution = resolution };

        Margins ofOwn = Of(own).Parts, ofFirst = Of(first).Parts;
        ErrorEstimate rounding = ofOwn.Rounding.Less(ofFirst.Rounding);
        var parts = new Margins(SamplingOf(row, magnitude), ofOwn.Bias.Less(ofFirst.Bias), rounding);
        return With(row, parts) with { Resolution = resolution };
    }

    private static KnownError With(Row row, Margins parts) =>
        new(row["mean"], row["se"], parts) { IsShare = row["min"] == 0 && row["max"] == 1 };

    private static Margins Read(Row row) => Read(new(row["sampling_margin"], row.Text("doubt")), row);

    private static Margins Read(SamplingError sampling, Row? errors) => errors is { } row
        ? new(sampling, Estimate(row, "step_bias"), Estimate(row, "rounding_error"))
        : new(sampling, ErrorEstimate.Unknown, ErrorEstimate.Unknown);

    private static ErrorEstimate Estimate(Row row, string column)
    {
        int se = row.Rows.Schema.IndexOf(column + "_se");
        return ErrorEstimate.Unknown with { Value = row[column], Se = se < 0 ? double.NaN : row[se] };
    }

    private static double MagnitudeOf(Row row) => Math.Max(Math.Abs(row["min"]), Math.Abs(row["max"]));

    private static Summary StatisticsOf(Row row) => new(
        (long)row["count"], (long)row["missing"], (long)row["failed"],
        row["mean"], row["sd"], row["se"], row["min"], row["max"]);

    private KnownError OfSeries(Row row)
    {
        var key = (row.Scenario, row.Text("variable"), row["time"]);
        Row? errors = series.TryGetValue(key, out Row found) ? found : null;
        return With(row, Read(SamplingError.Trusted(StatisticsOf(row)), errors));
    }

    /// <summary>Without the equations, any value that all paths share may hide a rare other one.</summary>
    private SamplingError SamplingOf(Row row, double magnitude)
    {
        if (record.Paths == 1 || !isRandom) return SamplingError.Trusted(StatisticsOf(row));
        double rounding = record.Precision == "single"
            ? Rounding.InSingle(magnitude, record.Steps)
            : Rounding.InDouble(magnitude, record.Steps);
        return SamplingError.Of(StatisticsOf(row), rounding);
    }
}
