using MalariaHpc.Cli.Report.Figures;
using MalariaHpc.Cli.Report.Pages;
using MalariaHpc.Cli.Report.Reading;

namespace MalariaHpc.Cli.Report.Sections;

/// <summary>The estimates of a fit, and the data against the fitted model.</summary>
internal static class FitSection
{
    private const int MostEstimates = 100, MostAnswered = 6, MostVariables = 9;

    public static void Write(RunView run, Page page)
    {
        List<Entry> estimates = [.. run.Folder.Entries("fit")];
        if (estimates.Count == 0) return;
        page.Begin("fit", "The fit");
        List<Html> values = [.. estimates.Take(MostAnswered).Select(row =>
            Html.Of($"{Wording.Name(row.Text("name"))} = {Wording.Number(row["estimate"])} ({(double.IsNaN(row["low"]) ? "no interval" : Wording.Range(row["low"], row["high"]))})"))];
        page.Answer(Html.Of($"The fit gives, with 95% intervals, {Html.List([.. values, .. estimates.Count > MostAnswered ? [$"{estimates.Count - MostAnswered} more"] : Array.Empty<Html>()])}."));
        page.Say("The rest of this report is computed at these estimates, and does not carry their uncertainty.");
        var table = new HtmlTable(2, "Name", "Meaning", "Estimate", "Standard error", "95% interval");
        foreach (Entry row in page.First(estimates, MostEstimates, "estimates", "fit.parquet"))
            table.Add(Wording.Name(row.Text("name")), Wording.Clipped(run.About(row.Text("name")), 300), Wording.Number(row["estimate"], 5), Wording.Number(row["se"], 2), Wording.Range(row["low"], row["high"]));
        page.Add(table);
        Draw(run, page);
    }

    private static void Draw(RunView run, Page page)
    {
        var variables = new OrderedDictionary<string, Observed>();
        foreach (Entry row in run.Folder.Entries("fitted"))
        {
            if (!variables.TryGetValue(row.Text("variable"), out Observed? observed)) variables[row.Text("variable")] = observed = new(new(run.End, "observed"), new(run.End, "fitted"));
            observed.Add(row);
        }

        var figure = new Figure("fit", "The data and the fitted model", "");
        figure.Legend.AddRange(new Key("observed", Mark.Dot, Pen.Ink), new Key("fitted", Mark.Line, Pen.Of(0)));
        List<Html> errors = [];
        foreach (string variable in page.First(variables.Keys, MostVariables, "observed columns", "fitted.parquet"))
        {
            Observed observed = variables[variable];
            Scale time = run.Job.Table("fit")["origin"] is { } origin ? run.TimeScale.Titled($"{run.TimeScale.Title} since {RunView.Written(origin)}") : run.TimeScale;
            string meaning = RunView.Written(run.Job.Table("fit").Table("observe")[variable]);
            var chart = new Chart(variable, time, Scale.Around(meaning, new Extent().AddMain(observed.Data["observed"]).Add(observed.Fitted["fitted"])));
            chart.Line(observed.Fitted.Times, observed.Fitted["fitted"], Pen.Of(0));
            chart.Dots(observed.Data.Times, observed.Data["observed"], Pen.Ink, observed.Data.Entries.Count > 60 ? 1.5 : 3);
            figure.Charts.Add(chart);
            if (observed.Data.IsThinned) page.Omit($"Some observations of {Wording.Clipped(variable, 120)}: of each {Trace.Stretches}th of the time, the lowest and the highest are drawn.");
            if (observed.Count > 0) errors.Add(Html.Of($"{Wording.Number(observed.Error, 3)} for {Wording.Name(variable)}, whose mean is {Wording.Number(observed.Mean, 3)}"));
        }

        if (errors.Count > 0) page.Answer(Html.Of($"The fitted model misses the data by a root mean square of {Html.Join(errors.Take(MostAnswered), "; ")}."));
        if (figure.Charts.Count > 0) page.Add(figure);
    }

    private sealed record Observed(Trace Data, Trace Fitted)
    {
        private double sum, squares;

        public int Count { get; private set; }

        public double Mean => sum / Count;

        public double Error => Math.Sqrt(squares / Count);

        public void Add(Entry row)
        {
            Data.Add(row);
            Fitted.Add(row);
            double miss = row["observed"] - row["fitted"];
            if (!double.IsNaN(miss)) (Count, sum, squares) = (Count + 1, sum + row["observed"], squares + (miss * miss));
        }
    }
}
