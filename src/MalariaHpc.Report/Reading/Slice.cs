namespace MalariaHpc.Report.Reading;

/// <summary>
/// A line through a sweep along one key: at most so many of its values, evenly spaced, with the first and the last.
/// </summary>
internal sealed class Slice(SweptKey key, int mostValues)
{
    public SweptKey Key => key;

    public int Count { get; } = Math.Min(key.Count, mostValues);

    public bool IsThinned => Count < key.Count;

    /// <summary>The scenarios on the line through one at which the key has its middle value.</summary>
    public int[] From(int scenario)
    {
        int[] scenarios = new int[Count];
        for (int i = 0; i < Count; i++)
        {
            int place = (int)((long)i * (key.Count - 1) / Math.Max(1, Count - 1));
            scenarios[i] = scenario + ((place - key.Middle) * key.Stride);
        }

        return scenarios;
    }

    /// <summary>
    /// The line through the middle of the sweep, in the order of its values, since a job may list them in any.
    /// </summary>
    public (int[] Scenarios, double[] Values) Sorted(ReportedRun run)
    {
        int[] scenarios = From(run.Grid.Middle);
        double[] values = new double[Count];
        for (int i = 0; i < Count; i++) values[i] = run.ValueOf(key, scenarios[i]);
        Array.Sort(values, scenarios);
        return (scenarios, values);
    }
}
