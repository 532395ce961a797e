using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Sections;

/// <summary>The recorded series: fan charts side by side, or lines in one chart where nothing is random.</summary>
internal static class SeriesSection
{
    private const int MostVariables = 12, MostAnswers = 3;

    public static void Write(RunView run, Page page)
    {
        var series = new SeriesData(run, MostVariables);
        if (series.Spread is not { } spread) return;
        List<int> drawn = run.Grid.Drawn;
        if (series.AllVariables > MostVariables)
            page.Omit($"{(series.AllVariables - MostVariables).Show()} of the {series.AllVariables.Show()} series: see series.parquet.");
        if (drawn.Count < run.Record.Scenarios)
            page.Omit($"The time courses of all but {drawn.Count.Show()} of the {run.Record.Scenarios.Counted("scenario")}: see series.parquet.");
        if (series.IsThinned) page.Omit($"Some recorded times: of each {Trace.Stretches}th of a long time course, the lowest and the highest are drawn.");
        if (run.Job.Table("outcomes").Count == 0) Answer(run, page, series);
        page.Begin("time", "Over time");
        if (run.HasSpread && drawn.Count > 1)
        {
            foreach (string variable in series.Variables)
            {
                string note = run.Where(drawn) + Note(series, [variable]);
                var figure = new Figure($"series-{variable}", run.Described(variable), note) { IsPaired = run.Grid.Policies.Count == 2 };
                Scale scale = ScaleOf(run, series, spread, variable);
                AddFans(figure, spread, Pen.Muted with { Width = 2 }, [.. drawn.Select(scenario =>
                    new Fan(new(run.Label(scenario, drawn), run.TimeScale, scale), scale, series.Of(variable, scenario), series.Paths(variable, scenario),
                        PolicyPen(run, scenario)))]);
                page.Add(figure);
            }

            return;
        }

        var together = new Figure("series", "Time courses", run.Where(drawn) + Note(series, series.Variables));
        List<Fan> fans = [];
        foreach (string variable in series.Variables)
        {
            Scale scale = ScaleOf(run, series, spread, variable);
            var chart = new Chart(run.Described(variable), run.TimeScale, scale);
            if (run.HasSpread)
            {
                fans.Add(new(chart, scale, series.Of(variable, drawn[0]), series.Paths(variable, drawn[0]), Pen.Of(0)));
                continue;
            }

            Trace[] traces = [.. drawn.Select(scenario => series.Of(variable, scenario))];
            for (int i = 0; i < traces.Length; i++) chart.Line(traces[i].Times, traces[i]["mean"], Overlay.PenOf(run, traces, i, "mean", scale));
            together.Charts.Add(chart);
        }

        if (run.HasSpread) AddFans(together, spread, Pen.Of(0), fans);
        else if (drawn.Count > 1) together.Legend.AddRange(drawn.Select(scenario => new Key(run.Label(scenario, drawn), Mark.Line, run.PenOf(scenario))));
        page.Add(together);
    }

    private static Pen PolicyPen(RunView run, int scenario) => Pen.Of(run.Grid.PolicyOf(scenario));

    /// <summary>A job that names no outcome is answered by where its infected states end.</summary>
    private static void Answer(RunView run, Page page, SeriesData series)
    {
        List<int> drawn = run.Grid.Drawn;
        List<string> infected = [.. (run.Model["infected"]?.AsList() ?? []).Select(name => name.AsText()).Where(series.Variables.Contains)];
        foreach (string variable in (infected.Count > 0 ? infected : series.Variables).Take(MostAnswers))
        {
            List<Entry> ends = [.. drawn.Select(scenario => series.Of(variable, scenario).Entries[^1])];
            string meaning = run.About(variable) is { Length: > 0 } about ? $" ({Wording.Clipped(about, 120)})" : "";
            Html subject = Html.Of($"{Wording.Name(variable)}{meaning} after {run.Duration(ends[0]["time"])}");
            if (Entry.Best(ends, end => -end["mean"]) is not { } lowest || Entry.Best(ends, end => end["mean"]) is not { } highest || run.Record.Scenarios == 1)
            {
                page.Answer(Html.Of($"{subject}: {Verdict.Level(run, ends[0])}."));
                continue;
            }

            string among = (run.HasSpread ? ", on average" : "") + (drawn.Count < run.Record.Scenarios ? $", in the {drawn.Count} scenarios drawn" : "");
            bool areApart = run.ErrorOf(lowest).IsApartFrom(run.ErrorOf(highest));
            string doubt = areApart ? "" : ", which is within their errors";
            page.Answer(Html.Of($"{subject}{among}: from {Under(lowest)} to {Under(highest)}{doubt}."));
        }

        Html Under(Entry end) => Html.Of($"{run.RoundMean(end)} under {Wording.Name(run.Label(end.Scenario))}");
    }

    private static string Note(SeriesData series, List<string> variables) => series.MostFailed(variables) is > 0 and var failed
        ? $"Up to {failed.Counted("path")} of a scenario failed, and from then on they are not shown. "
        : "";

    private static Scale ScaleOf(RunView run, SeriesData series, Spread spread, string variable)
    {
        var extent = new Extent();
        foreach (int scenario in run.Grid.Drawn)
        {
            Trace trace = series.Of(variable, scenario);
            extent.AddMain(trace[spread.Centre]).Add(trace["mean"]).Add(trace[spread.Bands[0].Low]).Add(trace[spread.Bands[0].High]);
            foreach (Trace path in series.Paths(variable, scenario)) extent.Add(path["value"]);
        }

        double record = Math.Min(run.End, run.Job.Table("time")["record"]?.AsNumber() ?? 1);
        string period = record == 1 ? run.Duration(1)["1 ".Length..] : run.Duration(record);
        string unit = run.Model.Table("states")[variable] is not null && run.About(variable) is { Length: > 0 and <= 26 } about ? about : variable;
        return Scale.Around(run.Model.Table("flows")[variable] is null ? unit : $"{variable} per {period}", extent);
    }

    private static void AddFans(Figure figure, Spread spread, Pen keyPen, List<Fan> fans)
    {
        bool showsMean = spread.HasMedian && fans.Exists(fan => fan.IsSkewed);
        foreach (Fan fan in fans) figure.Charts.Add(fan.Draw(spread, showsMean));
        if (fans.TrueForAll(fan => fan.IsThin(spread.Bands[0]))) figure.Note += "The paths differ so little that the bands mostly lie behind the line.";
        figure.Legend.Add(new(spread.HasMedian ? "median" : "mean", Mark.Line, keyPen));
        if (showsMean) figure.Legend.Add(new("mean", Mark.Line, Fan.MeanPen(keyPen)));
        for (int band = spread.Bands.Count - 1; band >= 0; band--)
            figure.Legend.Add(new(spread.Bands[band].Label, Mark.Area, keyPen.Faded(band == 0 ? Fan.Opacity : 2 * Fan.Opacity)));
        if (fans[0].Paths.Count > 0) figure.Legend.Add(new(fans[0].Paths.Count.Counted("single path"), Mark.Line, Fan.PathPen));
    }
}
