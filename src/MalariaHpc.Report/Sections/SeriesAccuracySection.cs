using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Studies.Accuracy;

namespace MalariaHpc.Report.Sections;

/// <summary>What the time step and rounding add to each series, where that is most.</summary>
internal static class SeriesAccuracySection
{
    private const int MostVariables = 30;

    public static void Write(RunView run, Page page)
    {
        var worst = new OrderedDictionary<string, Entry>();
        foreach (Entry row in run.Entries(SeriesAccuracy.Schema.Name).Take(ResultReading.MostSearched))
        {
            string variable = row.Text("variable");
            if (!worst.TryGetValue(variable, out Entry? known) || Share(row) > Share(known))
                worst[variable] = row.Detached();
        }

        if (worst.Count == 0) return;
        page.Begin("series-accuracy", "Numerical error of the series");
        page.Say("Each series is shown where the error of its mean is the largest share of its largest value.");
        List<Entry> rows = page.First(worst.Values, MostVariables, "errors of series", "series_accuracy.parquet");
        run.Load([.. rows.Select(row => row.Scenario)]);

        bool hasLabels = run.Record.Scenarios > 1, isSingle = run.Record.Precision == "single";
        string[] labelHeading = hasLabels ? ["Scenario"] : [], roundingHeading = isSingle ? ["Rounding"] : [];
        string[] headings = ["Series", .. labelHeading, "Time", "Largest value", "Time step", .. roundingHeading];
        var table = new HtmlTable(hasLabels ? 2 : 1, headings);
        foreach (Entry row in rows)
        {
            Html[] label = hasLabels ? [Wording.Clipped(run.Label(row.Scenario), 200)] : [];
            Html[] rounding = isSingle ? [AccuracySection.WithSe(row["rounding_error"], row["rounding_error_se"])] : [];
            string time = Wording.Number(row["time"], 6), largest = Wording.Number(row["largest_mean"], 2);
            string bias = AccuracySection.WithSe(row["step_bias"], row["step_bias_se"]);
            table.Add([Wording.Name(row.Text("variable")), .. label, time, largest, bias, .. rounding]);
        }

        page.Add(table);
    }

    private static double Share(Entry row)
    {
        double error = double.MaxNumber(Math.Abs(row["step_bias"]), Math.Abs(row["rounding_error"]));
        return double.MaxNumber(error / Math.Abs(row["largest_mean"]), 0);
    }
}
