using MalariaHpc.Language.Text;

namespace MalariaHpc.Report.Summaries;

/// <summary>How long a run takes and how fast it goes, in words.</summary>
internal static class Timings
{
    public static string Rate(double pathStepsPerSecond) =>
        $"{(pathStepsPerSecond / 1e6).Show(3)} million path-steps a second";

    public static string Duration(TimeSpan time) => time.TotalSeconds switch
    {
        < 100 => $"{time.TotalSeconds.Show(time.TotalSeconds < 10 ? 2 : 3)} s",
        < 6000 => $"{time.TotalMinutes.Show(2)} min",
        _ => $"{time.TotalHours.Show(3)} h",
    };
}
