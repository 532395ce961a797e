using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Report.Views;
using MalariaHpc.Studies.Fitting;

[assembly: View<FitView>]

namespace MalariaHpc.Report.Views;

/// <summary>The estimates of a fit, and how it compares with the data and with knowing no model at all.</summary>
internal sealed class FitView : IView
{
    private const int MostEstimates = 100;
    private const int MostAnswered = 6;
    private const int MostVariables = 9;

    public int PlaceInSummary => 10;

    public int PlaceOnPage => 10;

    public void WriteSummary(SummarisedRun run, TextWriter output)
    {
        if (!run.Folder.Has("fit")) return;
        PrintEstimates(run, output);
        PrintErrors(run, output);
        TomlTable job = TomlReader.Parse(run.Record.Job, run.Folder.JobPath);
        if (FitStudy.LossOf(job) == Loss.NegativeBinomial) PrintDispersions(run, output);
    }

    public void WriteSection(ReportedRun run, Page page)
    {
        List<Entry> estimates = [.. run.Entries("fit")];
        if (estimates.Count == 0) return;
        page.Begin("fit", "The fit");
        List<Html> values = [.. estimates.Take(MostAnswered).Select(WithInterval)];
        if (estimates.Count > MostAnswered) values.Add($"{estimates.Count - MostAnswered} more");
        page.Answer(Html.Of($"The fit gives, with 95% intervals, {Html.List(values)}."));

        bool isPropagated = run.Job.Table("fit")["propagate"]?.Content is true;
        page.Say(isPropagated
            ? "In the rest of this report, each path draws its own values from the uncertainty of these estimates."
            : "The rest of this report is computed at these estimates, and does not carry their uncertainty.");
        AddEstimates(run, page, estimates);
        AddObservations(run, page);
    }

    private static void PrintEstimates(SummarisedRun run, TextWriter output)
    {
        var table = new TextTable(1, "name", "estimate", "se", "95% interval", "");
        foreach (Row row in run.Read("fit"))
        {
            string interval = double.IsNaN(row["se"]) ? "-" : $"{row["low"].Show()} to {row["high"].Show()}";
            table.Add(row.Text("name"), row["estimate"].Show(), TextCells.Number(row["se"], 3), interval, NoteOn(row));
        }

        table.Write(output, "Fitted values");
    }

    /// <summary>Intervals are cut to the range, so one that ends at its estimate shows a bound.</summary>
    private static string NoteOn(Row row)
    {
        if (double.IsNaN(row["se"])) return "not determined";
        bool endsAtEstimate = row["low"] == row["estimate"] || row["high"] == row["estimate"];
        return row["se"] > 0 && endsAtEstimate ? "on its bound" : "";
    }

    private static void PrintErrors(SummarisedRun run, TextWriter output)
    {
        var table = new TextTable(1, "column", "observations", "the fit", "a constant", "a straight line", "");
        foreach (FitErrors error in FitErrors.Of(run.Read("fitted")))
        {
            string[] sizes = [error.Model.Show(), error.Constant.Show(), error.Line.Show()];
            string note = error.IsWorseThanLine ? "the line is closer" : "";
            table.Add([error.Variable, error.Count.Show(), .. sizes, note]);
        }

        table.Write(output, "Root-mean-square error");
    }

    private static void PrintDispersions(SummarisedRun run, TextWriter output)
    {
        var table = new TextTable(1, "column", "k");
        foreach (var rows in run.Read("fitted").GroupBy(row => row.Text("variable")))
        {
            double k = Likelihood.Dispersion([.. rows.Select(row => (row["observed"], row["fitted"]))]);
            table.Add(rows.Key, double.IsFinite(k) ? k.Show(3) : "no more than Poisson");
        }

        table.Write(output, "Dispersion, in variance = mean + mean^2 / k");
    }

    private static Html WithInterval(Entry row)
    {
        string interval = double.IsNaN(row["low"]) ? "no interval" : Wording.Range(row["low"], row["high"]);
        return Html.Of($"{Wording.Name(row.Text("name"))} = {Wording.Number(row["estimate"])} ({interval})");
    }

    private static void AddEstimates(ReportedRun run, Page page, List<Entry> estimates)
    {
        var table = new HtmlTable(2, "Name", "Meaning", "Estimate", "Standard error", "95% interval");
        foreach (Entry row in page.First(estimates, MostEstimates, "estimates", "fit.parquet"))
        {
            string name = row.Text("name");
            table.Add(
                Wording.Name(name),
                Wording.Clipped(run.About(name), 300),
                Wording.Number(row["estimate"], 5),
                Wording.Number(row["se"], 2),
                Wording.Range(row["low"], row["high"]));
        }

        page.Add(table);
    }

    private static void AddObservations(ReportedRun run, Page page)
    {
        var figure = new FitFigure(run);
        List<Html> misses = [];
        var variables = run.Entries("fitted").GroupBy(row => row.Text("variable"));
        foreach (var variable in page.First(variables, MostVariables, "observed columns", "fitted.parquet"))
        {
            List<Entry> observations = [.. variable];
            observations.Sort((a, b) => a["time"].CompareTo(b["time"]));
            misses.Add(TypicalMiss(variable.Key, observations));
            figure.AddChart(page, variable.Key, observations);
        }

        if (misses.Count == 0) return;
        var answered = Html.List([.. misses.Take(MostAnswered)]);
        page.Answer(Html.Of($"The fitted model typically misses {answered}, as a root mean square."));
        page.Add(figure.Figure);
    }

    private static Html TypicalMiss(string variable, List<Entry> observations)
    {
        double sumOfSizes = 0;
        double sumOfSquares = 0;
        foreach (Entry row in observations)
        {
            sumOfSizes += Math.Abs(row["observed"]);
            sumOfSquares += Math.Pow(row["observed"] - row["fitted"], 2);
        }

        double error = Math.Sqrt(sumOfSquares / observations.Count);
        double share = sumOfSizes > 0 ? error * observations.Count / sumOfSizes : double.NaN;
        string percent = Wording.Percent(share, 2);
        return Html.Of($"{Wording.Name(variable)} by {Wording.Number(error, 3)} ({percent} of its mean size)");
    }
}
