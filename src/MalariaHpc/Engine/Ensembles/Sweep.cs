using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Engine.Ensembles;

internal sealed record Axis(string Key, double[] Values)
{
    /// <summary>What stands in the model for the swept value.</summary>
    public Expr Input { get; } = Expr.Input($"sweep {Key}");
}

/// <summary>The grid of a sweep, numbered with the first key changing slowest. Without keys it has one point.</summary>
internal sealed class Sweep(IReadOnlyList<Axis> axes)
{
    public IReadOnlyList<Axis> Axes => axes;

    public int Points { get; } = axes.Aggregate(1, (points, axis) => checked(points * axis.Values.Length));

    public IReadOnlyList<Expr> Inputs { get; } = [.. axes.Select(axis => axis.Input)];

    /// <summary>The value of each key at a point.</summary>
    public double[] ValuesAt(int point)
    {
        double[] values = new double[axes.Count];
        for (int i = axes.Count - 1; i >= 0; i--)
        {
            (point, int place) = Math.DivRem(point, axes[i].Values.Length);
            values[i] = axes[i].Values[place];
        }

        return values;
    }

    /// <summary>At most so many points, evenly spaced, with the first and the last.</summary>
    public IEnumerable<int> Spread(int most)
    {
        if (Points <= most) return Enumerable.Range(0, Points);
        int gaps = Math.Max(1, most - 1);
        return Enumerable.Range(0, most).Select(i => (int)((long)i * (Points - 1) / gaps));
    }

    public string Describe(int point) =>
        string.Join(", ", axes.Zip(ValuesAt(point), (axis, value) => $"{axis.Key} = {value.Show()}"));
}
