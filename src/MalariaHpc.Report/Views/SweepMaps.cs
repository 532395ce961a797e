using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Views;

/// <summary>Heat maps of each outcome over two swept keys, with policies side by side on one colour scale.</summary>
internal sealed class SweepMaps
{
    /// <summary>In all the maps of a report together.</summary>
    private const int MostCells = 14_000;

    private const int MostAlongSide = 40;
    private const int BarSteps = 48;

    private readonly ReportedRun run;
    private readonly Slice across;
    private readonly Slice up;
    private readonly int policies;

    public SweepMaps(ReportedRun run, SweptKey first, SweptKey second, int policies, int outcomes)
    {
        this.run = run;
        this.policies = policies;
        int alongSide = Math.Min(MostAlongSide, (int)Math.Sqrt(MostCells / (policies * outcomes)));
        across = new(first, alongSide);
        up = new(second, alongSide);
        Points = [.. across.From(run.Grid.Middle).SelectMany(up.From)];
    }

    /// <summary>The first scenario of each cell.</summary>
    public List<int> Points { get; }

    public void Write(Page page, List<string> outcomes, SweepData means)
    {
        if (across.IsThinned || up.IsThinned)
        {
            string all = $"{across.Key.Count.Show()} × {up.Key.Count.Show()}";
            page.Omit($"From the heat maps, all but {across.Count} × {up.Count} evenly spaced points of the {all}.");
        }

        foreach (string outcome in outcomes) page.Add(FigureOf(outcome, means));
    }

    private static Chart ColourBar(Scale colours)
    {
        var bar = new Chart("", colours, Scale.Named("", [""])) { RowHeight = 12 };
        for (int step = 0; step < BarSteps; step++)
        {
            double left = colours.ValueAt((double)step / BarSteps);
            double right = colours.ValueAt((step + 1.0) / BarSteps);
            bar.Box(left, right, -0.5, 0.5, Pen.Shade((step + 0.5) / BarSteps));
        }

        return bar;
    }

    private Figure FigureOf(string outcome, SweepData means)
    {
        List<Entry?> cells = [];
        for (int policy = 0; policy < policies; policy++) cells.AddRange(means.Along(Points, policy, outcome));

        string note = run.WhereHeld(across.Key, up.Key);
        if (cells.Exists(cell => cell is { IsPartial: true } && cell["count"] > 0))
            note += "A dot marks a mean that leaves out missing or failed paths. ";
        if (cells.Exists(cell => cell?["count"] == 0)) note += "Grey: no path has a value.";

        string title = $"{(run.HasSpread ? "Mean of " : "")}{outcome} over {across.Key.Key} and {up.Key.Key}";
        Scale colours = ColoursOf(outcome, cells);
        var figure = new Figure($"map-{outcome}", title, note) { ColourBar = ColourBar(colours) };
        for (int policy = 0; policy < policies; policy++) figure.Charts.Add(Map(policy, outcome, colours, means));
        return figure;
    }

    private Scale ColoursOf(string outcome, List<Entry?> cells)
    {
        var extent = new Extent().AddMain(Entry.Column(cells, "mean"));

        // The eye tells fewer colours apart than heights, so two decades are enough here.
        bool isLog = extent.Low >= 0 && extent.Spans(100);
        return Scale.Between(run.Definition(outcome), isLog ? extent.LeastPositive : extent.Low, extent.High, isLog);
    }

    private Chart Map(int policy, string outcome, Scale colours, SweepData means)
    {
        var (columns, xs) = across.Sorted(run);
        var (rows, ys) = up.Sorted(run);
        string title = run.Grid.Policies.Count > 1 ? run.Grid.Policies[policy] : "";
        var chart = new Chart(title, Axis(run.Described(across.Key.Key), xs), Axis(up.Key.Key, ys));
        List<double> markedXs = [];
        List<double> markedYs = [];
        for (int x = 0; x < columns.Length; x++)
        {
            for (int y = 0; y < rows.Length; y++)
            {
                Entry? cell = means.Find(columns[x] + (rows[y] - run.Grid.Middle) + policy, outcome);
                double mean = cell?["mean"] ?? double.NaN;
                Pen shade = double.IsNaN(mean) ? Pen.Grid : Pen.Shade(colours.ShareOf(mean));
                chart.Box(x - 0.5, x + 0.5, y - 0.5, y + 0.5, shade);
                if (cell is not { IsPartial: true } || double.IsNaN(mean)) continue;
                markedXs.Add(x);
                markedYs.Add(y);
            }
        }

        double radius = Math.Min(3, 45.0 / Math.Max(columns.Length, rows.Length));
        chart.Dots([.. markedXs], [.. markedYs], Pen.Paper, radius, rim: Pen.Ink);
        return chart;
    }

    /// <summary>Cells are equally wide whatever the spacing of their values, so the axis names them.</summary>
    private static Scale Axis(string title, double[] values)
    {
        double size = Math.Max(Math.Abs(values[0]), Math.Abs(values[^1]));
        double spacing = (values[^1] - values[0]) / values.Length;
        int digits = Wording.Digits(size, spacing);
        return Scale.Named(title, Array.ConvertAll(values, value => Wording.Number(value, digits)));
    }
}
