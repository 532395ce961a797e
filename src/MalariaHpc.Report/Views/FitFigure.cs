using System.Globalization;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Views;

/// <summary>The data against the fitted model, with a chart for each observed column.</summary>
internal sealed class FitFigure(ReportedRun run)
{
    private const int MostDots = 600;

    private readonly Clock clock = Clock.Of(run);

    public Figure Figure { get; } = new("fit", "The data and the fitted model", "")
    {
        Legend = { new Key("observed", Mark.Dot, Pen.Ink), new Key("fitted", Mark.Line, Pen.Of(0)) },
    };

    /// <summary>The observations come in the order of their times.</summary>
    public void AddChart(Page page, string variable, List<Entry> observations)
    {
        int stride = ((observations.Count - 1) / MostDots) + 1;
        List<Entry> rows = [.. observations.Where((_, index) => index % stride == 0)];
        if (stride > 1)
        {
            string all = $"{observations.Count.Show()} of {Wording.Clipped(variable, 120)}";
            page.Omit($"All but {rows.Count} evenly spaced observations of the {all}: see fitted.parquet.");
        }

        double[] times = Entry.Column(rows, "time");
        for (int i = 0; i < times.Length; i++) times[i] = clock.At(times[i]);
        double[] observed = Entry.Column(rows, "observed");
        double[] fitted = Entry.Column(rows, "fitted");

        string meaning = Wording.Written(run.Job.Table("fit").Table("observe")[variable]);
        var across = Scale.Between(clock.Title, clock.At(0), clock.At(run.End));
        var up = Scale.Around(meaning, new Extent().AddMain(observed).Add(fitted));
        var chart = new Chart(variable, across, up);
        chart.Line(times, fitted, Pen.Of(0));
        chart.Dots(times, observed, Pen.Ink, radius: rows.Count > 60 ? 1.5 : 3);
        Figure.Charts.Add(chart);
    }

    /// <summary>The time axis: calendar years, if the data are dated and cover a few, else model time.</summary>
    private sealed record Clock(string Title, double Start = 0, double PerUnit = 1)
    {
        private const double DaysAYear = 365.2425;

        public static Clock Of(ReportedRun run)
        {
            string origin = Wording.Written(run.Job.Table("fit")["origin"]);
            if (!DateOnly.TryParseExact(origin, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out var date))
                return new(run.TimeScale.Title);

            double yearsPerUnit = YearsIn(run.TimeUnit);
            if (run.End * yearsPerUnit < 5) return new($"{run.TimeScale.Title} since {origin}");
            return new("year", date.Year + ((date.DayOfYear - 1) / DaysAYear), yearsPerUnit);
        }

        public double At(double time) => Start + (time * PerUnit);

        private static double YearsIn(string unit) => unit switch
        {
            "day" => 1 / DaysAYear,
            "week" => 7 / DaysAYear,
            "month" => 1.0 / 12,
            "year" => 1,
            _ => 0,
        };
    }
}
