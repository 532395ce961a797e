using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Views;

/// <summary>The time courses: fan charts side by side, or lines in one chart where each scenario is one path.</summary>
internal sealed class SeriesFigures(ReportedRun run, SeriesData series, Spread spread)
{
    private const int LongestAxisTitle = 26;

    private List<int> Drawn => run.Grid.Drawn;

    /// <summary>A chart for each variable, with a line for each scenario.</summary>
    public Figure Lines()
    {
        var figure = new Figure("series", "Time courses", NoteOn(series.Variables));
        foreach (string variable in series.Variables)
        {
            Scale scale = ScaleOf(variable);
            var chart = new Chart(run.Described(variable), run.TimeScale, scale);
            Trace[] traces = [.. Drawn.Select(scenario => series.Of(variable, scenario))];
            for (int i = 0; i < traces.Length; i++)
                chart.Line(traces[i].Times, traces[i]["mean"], Overlay.PenOf(run, traces, i, "mean", scale));
            figure.Charts.Add(chart);
        }

        if (Drawn.Count > 1) figure.Legend.AddRange(Drawn.Select(scenario => Overlay.KeyOf(run, scenario)));
        return figure;
    }

    /// <summary>A fan for each variable.</summary>
    public Figure FansOfOneScenario()
    {
        var figure = new Figure("series", "Time courses", NoteOn(series.Variables));
        List<Fan> fans = [];
        foreach (string variable in series.Variables)
            fans.Add(FanOf(variable, Drawn[0], run.Described(variable), ScaleOf(variable), Pen.Of(0)));
        AddFans(figure, fans, keyPen: Pen.Of(0));
        return figure;
    }

    /// <summary>A fan for each scenario, all on one scale.</summary>
    public Figure FansOf(string variable)
    {
        var figure = new Figure($"series-{variable}", run.Described(variable), NoteOn([variable]))
        {
            IsPaired = run.Grid.Policies.Count == 2,
        };
        Scale scale = ScaleOf(variable);
        List<Fan> fans = [];
        foreach (int scenario in Drawn)
            fans.Add(FanOf(variable, scenario, run.Label(scenario, Drawn), scale, Pen.Of(run.Grid.PolicyOf(scenario))));
        AddFans(figure, fans, keyPen: Pen.Muted with { Width = 2 });
        return figure;
    }

    private Fan FanOf(string variable, int scenario, string title, Scale scale, Pen pen)
    {
        var chart = new Chart(title, run.TimeScale, scale);
        return new(chart, scale, series.Of(variable, scenario), series.Paths(variable, scenario), pen);
    }

    private string NoteOn(List<string> variables)
    {
        string where = run.Where(Drawn);
        long failed = series.MostFailed(variables);
        if (failed == 0) return where;
        return $"{where}Up to {failed.Counted("path")} of a scenario failed, and from then on they are not shown. ";
    }

    private Scale ScaleOf(string variable)
    {
        var extent = new Extent();
        foreach (int scenario in Drawn)
        {
            Trace trace = series.Of(variable, scenario);
            extent.AddMain(trace[spread.Centre]).Add(trace["mean"]);
            extent.Add(trace[spread.Widest.Low]).Add(trace[spread.Widest.High]);
            foreach (Trace path in series.Paths(variable, scenario)) extent.Add(path["value"]);
        }

        return Scale.Around(AxisTitle(variable), extent);
    }

    /// <summary>A flow is counted over the time between records. A state is named by its meaning, if short.</summary>
    private string AxisTitle(string variable)
    {
        if (run.Model.Table("flows")[variable] is not null)
        {
            double record = Math.Min(run.End, run.Job.Table("time")["record"]?.AsNumber() ?? 1);
            return $"{variable} per {(record == 1 ? run.OneUnit : run.Duration(record))}";
        }

        bool isState = run.Model.Table("states")[variable] is not null;
        string about = run.About(variable);
        return isState && about.Length is > 0 and <= LongestAxisTitle ? about : variable;
    }

    private void AddFans(Figure figure, List<Fan> fans, Pen keyPen)
    {
        bool showsMean = spread.HasMedian && fans.Exists(fan => fan.IsSkewed);
        foreach (Fan fan in fans) figure.Charts.Add(fan.Draw(spread, showsMean));
        if (fans.TrueForAll(fan => fan.IsThin(spread.Widest)))
            figure.Note += "The paths differ so little that the bands mostly lie behind the line.";

        figure.Legend.Add(new(spread.HasMedian ? "median" : "mean", Mark.Line, keyPen));
        if (showsMean) figure.Legend.Add(new("mean", Mark.Line, Fan.MeanPen(keyPen)));
        for (int band = spread.Bands.Count - 1; band >= 0; band--)
        {
            double opacity = band == 0 ? Fan.Opacity : 2 * Fan.Opacity;
            figure.Legend.Add(new(spread.Bands[band].Label, Mark.Area, keyPen.Faded(opacity)));
        }

        int paths = fans[0].Paths.Count;
        if (paths > 0) figure.Legend.Add(new(paths.Counted("single path"), Mark.Line, Fan.PathPen));
    }
}
