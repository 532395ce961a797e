using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Views;

/// <summary>
/// Several scenarios' lines in one chart. Schedules often rest on the same bound, so a line that later ones would hide
/// is made wider and shows as their rim.
/// </summary>
internal static class Overlay
{
    public const string Note = "Where lines coincide, those behind are drawn wider.";

    private const int Samples = 40;
    private const int MostRims = 3;
    private const double RimWidth = 1.4;

    /// <summary>Lines coincide where they are closer than this share of the axis.</summary>
    private const double Closeness = 0.003;

    public static Key KeyOf(ReportedRun run, int scenario) =>
        new(run.Label(scenario, run.Grid.Drawn), Mark.Line, run.PenOf(scenario));

    /// <summary>The pen of one of the traces, which belong to the drawn scenarios in their order.</summary>
    public static Pen PenOf(ReportedRun run, Trace?[] traces, int index, string column, Scale scale)
    {
        // Along a sweep, many lines that share a stretch are no surprise, and rims would only blot them.
        Pen pen = run.PenOf(run.Grid.Drawn[index]);
        if (!run.Grid.IsOnePoint(run.Grid.Drawn)) return pen;

        double[] own = Heights(traces[index], run.End, column, scale);
        int hiders = traces.Skip(index + 1).Count(later => MostlyCoincide(own, Heights(later, run.End, column, scale)));
        return pen with { Width = pen.Width + (RimWidth * Math.Min(hiders, MostRims)) };
    }

    private static bool MostlyCoincide(double[] one, double[] other)
    {
        int shared = 0;
        for (int i = 0; i < Samples; i++)
        {
            if (Math.Abs(one[i] - other[i]) < Closeness) shared++;
        }

        return shared > Samples / 2;
    }

    /// <summary>As shares of the axis, at evenly spaced times.</summary>
    private static double[] Heights(Trace? trace, double end, string column, Scale scale)
    {
        double[] heights = new double[Samples];
        List<Entry> entries = trace?.Entries ?? [];
        int at = 0;
        for (int i = 0; i < Samples; i++)
        {
            double time = end * (i + 0.5) / Samples;
            while (at + 1 < entries.Count && entries[at + 1]["time"] <= time) at++;
            heights[i] = entries.Count == 0 ? double.NaN : scale.ShareOf(entries[at][column]);
        }

        return heights;
    }
}
