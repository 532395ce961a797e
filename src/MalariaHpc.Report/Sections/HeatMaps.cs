using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Sections;

/// <summary>Each outcome over two swept keys, with policies side by side on one colour scale.</summary>
internal sealed class HeatMaps
{
    /// <summary>In all the maps of a report together, and along one side of a map.</summary>
    private const int MostCells = 14_000, MostAlong = 40;

    private const int BarSteps = 48;

    private readonly RunView run;
    private readonly Slice across, up;
    private readonly int policies;

    public HeatMaps(RunView run, SweptKey first, SweptKey second, List<int> middles, int outcomes)
    {
        (this.run, policies) = (run, middles.Count);
        int along = Math.Min(MostAlong, (int)Math.Sqrt(MostCells / (policies * outcomes)));
        (across, up) = (new(first, along), new(second, along));
        Points = [.. across.From(run.Grid.Middle).SelectMany(up.From)];
    }

    /// <summary>The first scenario of each cell.</summary>
    public List<int> Points { get; }

    public void Write(Page page, List<string> outcomes, SweepData means)
    {
        if (across.Count < across.Key.Count || up.Count < up.Key.Count)
            page.Omit($"From the heat maps, all but {across.Count} × {up.Count} evenly spaced points of the {across.Key.Count.Show()} × {up.Key.Count.Show()}.");
        foreach (string outcome in outcomes)
        {
            List<Entry?> cells = [];
            foreach (int point in Points)
            {
                for (int policy = 0; policy < policies; policy++) cells.Add(means.Find(point + policy, outcome));
            }

            var extent = new Extent().AddMain(Entry.Column(cells, "mean"));

            // The eye tells fewer colours apart than heights, so two decades are enough here.
            bool isLog = extent.Low >= 0 && extent.Spans(100);
            var colours = Scale.Between(run.Definition(outcome), isLog ? extent.LeastPositive : extent.Low, extent.High, isLog);
            bool hasDots = cells.Exists(cell => cell is { IsPartial: true } && cell["count"] > 0);
            string marks = (hasDots ? "A dot marks a mean that leaves out missing or failed paths. " : "")
                + (cells.Exists(cell => cell?["count"] == 0) ? "Grey: no path has a value." : "");
            var figure = new Figure($"map-{outcome}", $"{(run.HasSpread ? "Mean of " : "")}{outcome} over {across.Key.Key} and {up.Key.Key}",
                SweepSection.Held(run, across.Key, up.Key) + marks)
            {
                ColourBar = new("", colours, Scale.Named("", [""])) { RowHeight = 12 },
            };
            for (int step = 0; step < BarSteps; step++)
                figure.ColourBar.Box(colours.ValueAt((double)step / BarSteps), colours.ValueAt((step + 1.0) / BarSteps), -0.5, 0.5, Pen.Shade((step + 0.5) / BarSteps));
            for (int policy = 0; policy < policies; policy++) figure.Charts.Add(Map(policy, outcome, colours, means));
            page.Add(figure);
        }
    }

    private Chart Map(int policy, string outcome, Scale colours, SweepData means)
    {
        var (columns, xs) = across.Sorted(run);
        var (rows, ys) = up.Sorted(run);
        var chart = new Chart(run.Grid.Policies.Count > 1 ? run.Grid.Policies[policy] : "", Axis(across, xs), Axis(up, ys));
        List<double> markedXs = [], markedYs = [];
        for (int x = 0; x < columns.Length; x++)
        {
            for (int y = 0; y < rows.Length; y++)
            {
                Entry? cell = means.Find(columns[x] + (rows[y] - run.Grid.Middle) + policy, outcome);
                double mean = cell?["mean"] ?? double.NaN;
                chart.Box(x - 0.5, x + 0.5, y - 0.5, y + 0.5, double.IsNaN(mean) ? Pen.Grid : Pen.Shade(colours.ShareOf(mean)));
                if (cell is not { IsPartial: true } || double.IsNaN(mean)) continue;
                markedXs.Add(x);
                markedYs.Add(y);
            }
        }

        double radius = Math.Min(3, 45.0 / Math.Max(columns.Length, rows.Length));
        chart.Dots([.. markedXs], [.. markedYs], Pen.Paper, radius, Pen.Ink);
        return chart;
    }

    /// <summary>Cells are equally wide whatever the spacing of their values, so the axis names them.</summary>
    private Scale Axis(Slice slice, double[] values)
    {
        int digits = Wording.Digits(Math.Max(Math.Abs(values[0]), Math.Abs(values[^1])), (values[^1] - values[0]) / values.Length);
        return Scale.Named(slice == up ? slice.Key.Key : run.Described(slice.Key.Key), Array.ConvertAll(values, value => Wording.Number(value, digits)));
    }
}
