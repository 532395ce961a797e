using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Engine.Ensembles;

internal sealed record Axis(string Key, double[] Values)
{
    /// <summary>What stands in the model for the swept value.</summary>
    public Expr Input { get; } = Expr.Input($"sweep {Key}");
}

/// <summary>Neighbouring points of a sweep.</summary>
internal readonly record struct PointRange(int First, int Count)
{
    public int End => First + Count;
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
        for (int i = axes.Count - 1; i >= 0; point /= axes[i--].Values.Length) values[i] = axes[i].Values[point % axes[i].Values.Length];
        return values;
    }

    /// <summary>At most so many points, evenly spaced, with the first and the last.</summary>
    public IEnumerable<int> Spread(int most) =>
        Points <= most ? Enumerable.Range(0, Points) : Enumerable.Range(0, most).Select(i => (int)((long)i * (Points - 1) / Math.Max(1, most - 1)));

    public string Describe(int point) => string.Join(", ", axes.Zip(ValuesAt(point), (axis, value) => $"{axis.Key} = {value.Show()}"));
}
