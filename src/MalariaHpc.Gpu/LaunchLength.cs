namespace MalariaHpc.Gpu;

/// <summary>
/// How many steps a launch takes. A display's watchdog ends a kernel after about two seconds, and a run must stop as
/// soon, so launches start short and grow until they last about 50 ms. Where they are cut does not change a path.
/// </summary>
internal sealed class LaunchLength
{
    private const double LaunchSeconds = 0.05;
    private const double MostGrowth = 4;

    private double steps = 4;
    private int measuredLanes = int.MaxValue;

    /// <summary>
    /// More lanes than were measured take longer in proportion. Fewer may be no quicker, since each thread is as slow
    /// as before.
    /// </summary>
    public int Steps(int lanes)
    {
        double share = Math.Min(1, (double)measuredLanes / lanes);
        return (int)Math.Clamp(steps * share, 1, int.MaxValue);
    }

    public void Note(int lanes, int stepsTaken, TimeSpan time)
    {
        if (stepsTaken == 0) return;

        // A launch that the end or a full buffer cut short is no reason to go slower, unless it was slow.
        double fitting = stepsTaken * LaunchSeconds / time.TotalSeconds;
        double allowed = Math.Max(Steps(lanes), MostGrowth * stepsTaken);
        steps = Math.Min(fitting, allowed);
        measuredLanes = lanes;
    }
}
