using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Sections;

/// <summary>Several scenarios' lines in one chart. Schedules often rest on the same bound, so a line that later ones would hide is made wider and shows as their rim.</summary>
internal static class Overlay
{
    public const string Note = "Where lines coincide, those behind are drawn wider.";

    private const int Samples = 40, MostRims = 3;

    /// <summary>The pen of one of the traces, which belong to the drawn scenarios in their order.</summary>
    public static Pen PenOf(RunView run, Trace?[] traces, int index, string column, Scale scale)
    {
        // Along a sweep, many lines that share a stretch are no surprise, and rims would only blot them.
        Pen pen = run.PenOf(run.Grid.Drawn[index]);
        if (!run.Grid.IsOnePoint(run.Grid.Drawn)) return pen;
        double[] own = Sampled(traces[index]);
        int hiders = traces.Skip(index + 1).Count(later =>
        {
            double[] other = Sampled(later);
            int shared = 0;
            for (int i = 0; i < Samples; i++) shared += Math.Abs(own[i] - other[i]) < 0.003 ? 1 : 0;
            return shared > Samples / 2;
        });
        return pen with { Width = pen.Width + (1.4 * Math.Min(hiders, MostRims)) };

        double[] Sampled(Trace? trace)
        {
            double[] heights = new double[Samples];
            List<Entry> entries = trace?.Entries ?? [];
            for (int i = 0, at = 0; i < Samples; i++)
            {
                while (at + 1 < entries.Count && entries[at + 1]["time"] <= run.End * (i + 0.5) / Samples) at++;
                heights[i] = entries.Count == 0 ? double.NaN : scale.ShareOf(entries[at][column]);
            }

            return heights;
        }
    }
}
