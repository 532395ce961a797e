using MalariaHpc.Language.Text;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Views;

[assembly: View<SeriesView>]

namespace MalariaHpc.Report.Views;

/// <summary>The recorded series. In the summary, their ends are part of <see cref="OutcomeView"/>'s table.</summary>
internal sealed class SeriesView : IView
{
    private const int MostVariables = 12;
    private const int MostAnswers = 3;

    public int PlaceOnPage => 40;

    public void WriteSection(ReportedRun run, Page page)
    {
        var series = new SeriesData(run, MostVariables);
        if (series.Spread is not { } spread) return;
        NoteOmissions(run, page, series);
        if (run.Job.Table("outcomes").Count == 0) Answer(run, page, series);
        page.Begin("time", "Over time");

        var figures = new SeriesFigures(run, series, spread);
        if (!run.HasSpread) page.Add(figures.Lines());
        else if (run.Grid.Drawn.Count == 1) page.Add(figures.FansOfOneScenario());
        else series.Variables.ForEach(variable => page.Add(figures.FansOf(variable)));
    }

    private static void NoteOmissions(ReportedRun run, Page page, SeriesData series)
    {
        int leftOut = series.AllVariables - MostVariables;
        if (leftOut > 0) page.Omit($"{leftOut.Show()} of the {series.AllVariables.Show()} series: see series.parquet.");
        if (run.Grid.Drawn.Count < run.Record.Scenarios)
        {
            string shown = $"{run.Grid.Drawn.Count.Show()} of the {run.Record.Scenarios.Counted("scenario")}";
            page.Omit($"The time courses of all but {shown}: see series.parquet.");
        }

        if (series.IsThinned)
        {
            string stretch = $"each {Trace.Stretches}th of a long time course";
            page.Omit($"Some recorded times: of {stretch}, the lowest and the highest are drawn.");
        }
    }

    /// <summary>A job that names no outcome is answered by where its infected states end.</summary>
    private static void Answer(ReportedRun run, Page page, SeriesData series)
    {
        IEnumerable<string> infected = (run.Model["infected"]?.AsList() ?? []).Select(name => name.AsText());
        List<string> variables = [.. infected.Where(series.Variables.Contains)];
        if (variables.Count == 0) variables = series.Variables;
        foreach (string variable in variables.Take(MostAnswers))
        {
            List<Entry> ends = [.. run.Grid.Drawn.Select(scenario => series.Of(variable, scenario).Entries[^1])];
            page.Answer(Sentence(run, variable, ends));
        }
    }

    private static Html Sentence(ReportedRun run, string variable, List<Entry> ends)
    {
        string meaning = run.About(variable) is { Length: > 0 } about ? $" ({Wording.Clipped(about, 120)})" : "";
        Html subject = Html.Of($"{Wording.Name(variable)}{meaning} after {run.Duration(ends[0]["time"])}");
        Entry? lowest = Entry.Best(ends, end => -end["mean"]);
        Entry? highest = Entry.Best(ends, end => end["mean"]);
        if (lowest is null || highest is null || run.Record.Scenarios == 1)
            return Html.Of($"{subject}: {OutcomeVerdict.Level(run, ends[0])}.");

        string average = run.HasSpread ? ", on average" : "";
        string among = ends.Count < run.Record.Scenarios ? $", in the {ends.Count} scenarios drawn" : "";
        bool areApart = run.ErrorOf(lowest).IsApartFrom(run.ErrorOf(highest));
        string doubt = areApart ? "" : ", which is within their errors";
        return Html.Of($"{subject}{average}{among}: from {Under(lowest)} to {Under(highest)}{doubt}.");

        Html Under(Entry end) => Html.Of($"{run.RoundMean(end)} under {Wording.Name(run.Label(end.Scenario))}");
    }
}
