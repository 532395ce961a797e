using MalariaHpc.Engine.Devices;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>Some cells of a pilot's run, path by path. They are NaN until they are set.</summary>
internal sealed class PilotValues
{
    private readonly PathBatch batch;
    private readonly int cells;
    private readonly double[] values;

    public PilotValues(PathBatch batch, int policies, int cells)
    {
        this.batch = batch;
        this.cells = cells;
        values = new double[checked(batch.Lanes * policies * cells)];
        Array.Fill(values, double.NaN);
    }

    /// <summary>The paths of the point at this place in the batch.</summary>
    public ReadOnlySpan<double> this[int place, int policy, int cell] =>
        values.AsSpan(StartOf(policy, cell) + (place * batch.Paths), batch.Paths);

    public void Set(int policy, int cell, ReadOnlySpan<double> lanes) =>
        lanes.CopyTo(values.AsSpan(StartOf(policy, cell)));

    /// <summary>Each path's value less that under the first policy.</summary>
    public double[] Differences(int place, int policy, int cell)
    {
        double[] differences = this[place, policy, cell].ToArray();
        ReadOnlySpan<double> baseline = this[place, 0, cell];
        for (int path = 0; path < differences.Length; path++) differences[path] -= baseline[path];
        return differences;
    }

    private int StartOf(int policy, int cell) => ((policy * cells) + cell) * batch.Lanes;
}
