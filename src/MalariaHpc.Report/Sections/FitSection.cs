using System.Globalization;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Sections;

/// <summary>The estimates of a fit, and the data against the fitted model.</summary>
internal static class FitSection
{
    private const int MostEstimates = 100, MostAnswered = 6, MostVariables = 9, MostDots = 600;

    public static void Write(RunView run, Page page)
    {
        List<Entry> estimates = [.. run.Entries("fit")];
        if (estimates.Count == 0) return;
        page.Begin("fit", "The fit");
        List<Html> values = [.. estimates.Take(MostAnswered).Select(row =>
            Html.Of($"{Wording.Name(row.Text("name"))} = {Wording.Number(row["estimate"])} ({(double.IsNaN(row["low"]) ? "no interval" : Wording.Range(row["low"], row["high"]))})"))];
        if (estimates.Count > MostAnswered) values.Add($"{estimates.Count - MostAnswered} more");
        page.Answer(Html.Of($"The fit gives, with 95% intervals, {Html.List(values)}."));
        page.Say(run.Job.Table("fit")["propagate"]?.Content is true
            ? "In the rest of this report, each path draws its own values from the uncertainty of these estimates."
            : "The rest of this report is computed at these estimates, and does not carry their uncertainty.");
        var table = new HtmlTable(2, "Name", "Meaning", "Estimate", "Standard error", "95% interval");
        foreach (Entry row in page.First(estimates, MostEstimates, "estimates", "fit.parquet"))
            table.Add(Wording.Name(row.Text("name")), Wording.Clipped(run.About(row.Text("name")), 300), Wording.Number(row["estimate"], 5),
                Wording.Number(row["se"], 2), Wording.Range(row["low"], row["high"]));
        page.Add(table);
        Draw(run, page);
    }

    private static void Draw(RunView run, Page page)
    {
        var figure = new Figure("fit", "The data and the fitted model", "");
        figure.Legend.AddRange(new Key("observed", Mark.Dot, Pen.Ink), new Key("fitted", Mark.Line, Pen.Of(0)));
        List<Html> errors = [];
        var clock = Clock.Of(run);
        foreach (var variable in page.First(run.Entries("fitted").GroupBy(row => row.Text("variable")), MostVariables, "observed columns", "fitted.parquet"))
        {
            List<Entry> all = [.. variable];
            all.Sort((a, b) => a["time"].CompareTo(b["time"]));
            errors.Add(Error(all, variable.Key));
            int stride = ((all.Count - 1) / MostDots) + 1;
            List<Entry> rows = [.. all.Where((_, index) => index % stride == 0)];
            if (stride > 1)
                page.Omit($"All but {rows.Count} evenly spaced observations of the {all.Count.Show()} of {Wording.Clipped(variable.Key, 120)}: see fitted.parquet.");

            double[] times = Entry.Column(rows, "time"), observed = Entry.Column(rows, "observed"), fitted = Entry.Column(rows, "fitted");
            for (int i = 0; i < times.Length; i++) times[i] = clock.At(times[i]);
            string meaning = RunView.Written(run.Job.Table("fit").Table("observe")[variable.Key]);
            var chart = new Chart(variable.Key, Scale.Between(clock.Title, clock.At(0), clock.At(run.End)),
                Scale.Around(meaning, new Extent().AddMain(observed).Add(fitted)));
            chart.Line(times, fitted, Pen.Of(0));
            chart.Dots(times, observed, Pen.Ink, rows.Count > 60 ? 1.5 : 3);
            figure.Charts.Add(chart);
        }

        if (figure.Charts.Count == 0) return;
        page.Answer(Html.Of($"The fitted model typically misses {Html.List([.. errors.Take(MostAnswered)])}, as a root mean square."));
        page.Add(figure);
    }

    private static Html Error(List<Entry> rows, string variable)
    {
        double sum = 0, squares = 0;
        foreach (Entry row in rows) (sum, squares) = (sum + Math.Abs(row["observed"]), squares + Math.Pow(row["observed"] - row["fitted"], 2));
        double error = Math.Sqrt(squares / rows.Count);
        return Html.Of(
            $"{Wording.Name(variable)} by {Wording.Number(error, 3)} ({Wording.Percent(sum > 0 ? error * rows.Count / sum : double.NaN, 2)} of its mean size)");
    }

    /// <summary>What the time axis shows: calendar years, if the data are dated and cover a few, else model time.</summary>
    private sealed record Clock(string Title, double Start = 0, double PerUnit = 1)
    {
        private const double DaysAYear = 365.2425;

        public static Clock Of(RunView run)
        {
            string origin = RunView.Written(run.Job.Table("fit")["origin"]);
            if (!DateOnly.TryParseExact(origin, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out DateOnly date)) return new(run.TimeScale.Title);
            double years = run.TimeUnit switch { "day" => 1 / DaysAYear, "week" => 7 / DaysAYear, "month" => 1.0 / 12, "year" => 1, _ => 0 };
            return run.End * years < 5 ? new($"{run.TimeScale.Title} since {origin}") : new("year", date.Year + ((date.DayOfYear - 1) / DaysAYear), years);
        }

        public double At(double time) => Start + (time * PerUnit);
    }
}
