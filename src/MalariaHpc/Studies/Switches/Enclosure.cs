using System.Diagnostics;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Switches;

/// <summary>
/// Bounds an expression over a span of time, by interval arithmetic. No pulse is too short for it. Not for two threads.
/// </summary>
internal sealed class Enclosure
{
    /// <summary>A table is bounded by all its values where a span holds more rows than this.</summary>
    private const int MostRowsScanned = 64;

    private readonly List<Expr> order;
    private readonly int[][] operands;
    private readonly Interval[] bounds;
    private readonly Interval[] tableRanges;
    private readonly int[] inputPlaces;

    /// <param name="expr">Over the time and the inputs.</param>
    /// <param name="inputs">In the order of their values.</param>
    public Enclosure(Expr expr, List<Expr> inputs)
    {
        order = Expr.InOrder(expr);
        var places = order.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        operands = [.. order.Select(e => e.Operands.Select(operand => places[operand]).ToArray())];
        inputPlaces = [.. order.Select(e => inputs.IndexOf(e))];
        tableRanges = [.. order.Select(e => e.Curve is { } curve ? RangeOf(curve) : default)];
        bounds = new Interval[order.Count];
    }

    /// <summary>The operations of one evaluation.</summary>
    public int Size => order.Count;

    public Interval Over(Interval time, double[] inputs)
    {
        for (int i = 0; i < bounds.Length; i++)
        {
            Expr e = order[i];
            bounds[i] = e.Kind switch
            {
                ExprKind.Constant => e.Value,
                ExprKind.Symbol => inputPlaces[i] >= 0 ? inputs[inputPlaces[i]] : time,
                ExprKind.If => Choice(bounds[operands[i][0]], bounds[operands[i][1]], bounds[operands[i][2]]),
                _ when e.Curve is { } curve => OfTable(curve, bounds[operands[i][0]]) ?? tableRanges[i],
                _ => Apply(e.Kind, bounds[operands[i][0]], bounds[operands[i][^1]]),
            };
        }

        return bounds[^1];
    }

    private static Interval RangeOf(Curve curve) => new(curve.Values.Min(), curve.Values.Max());

    private static Interval Choice(Interval condition, Interval then, Interval otherwise)
    {
        if (condition.IsTrue) return then;
        if (condition.IsFalse) return otherwise;
        if (double.IsNaN(then.Low) || double.IsNaN(otherwise.Low)) return Interval.Everything;
        return Interval.Hull(then, otherwise);
    }

    private static Interval Apply(ExprKind kind, Interval a, Interval b) => kind switch
    {
        ExprKind.Add => a + b,
        ExprKind.Subtract => a - b,
        ExprKind.Multiply => a * b,
        ExprKind.Divide => a / b,
        ExprKind.Negate => -a,
        ExprKind.Rounded => a,
        ExprKind.Power => Interval.Power(a, b),
        ExprKind.Min => Interval.Corners(a, b, Math.Min),
        ExprKind.Max => Interval.Corners(a, b, Math.Max),
        ExprKind.Abs => a.Abs(),
        ExprKind.Sqrt => a.Rising(Math.Sqrt),
        ExprKind.Exp => a.Rising(Math.Exp),
        ExprKind.Log => a.Rising(Math.Log),
        ExprKind.Sin => a.Wave(Math.Sin, crest: Math.PI / 2),
        ExprKind.Cos => a.Wave(Math.Cos, crest: 0),
        ExprKind.Less => Interval.Condition(always: a.High < b.Low, never: !(a.Low < b.High)),
        ExprKind.LessOrEqual => Interval.Condition(always: a.High <= b.Low, never: !(a.Low <= b.High)),
        ExprKind.Equal => Interval.Condition(
            always: a.High == b.Low && a.Low == b.High,
            never: !(a.Low <= b.High && b.Low <= a.High)),
        ExprKind.And => Interval.Condition(always: a.IsTrue && b.IsTrue, never: a.IsFalse || b.IsFalse),
        ExprKind.Or => Interval.Condition(always: a.IsTrue || b.IsTrue, never: a.IsFalse && b.IsFalse),
        ExprKind.Not => Interval.Condition(always: a.IsFalse, never: a.IsTrue),
        _ => throw new UnreachableException($"Cannot bound {kind}."),
    };

    private static Interval? OfTable(Curve curve, Interval time)
    {
        int first = RowAt(curve, time.Low), last = RowAt(curve, time.High);
        if (last - first > MostRowsScanned) return null;
        Interval range = Interval.Hull(ValueAt(curve, first, time.Low), ValueAt(curve, last, time.High));
        for (int row = first + 1; row <= last; row++) range = Interval.Hull(range, curve.Values[row]);
        return range;
    }

    private static int RowAt(Curve curve, double time)
    {
        int found = Array.BinarySearch(curve.Times, time);
        return found >= 0 ? found : Math.Max(0, ~found - 1);
    }

    private static double ValueAt(Curve curve, int row, double time)
    {
        if (!curve.IsLinear || row == curve.Times.Length - 1 || time <= curve.Times[row]) return curve.Values[row];
        double share = (time - curve.Times[row]) / (curve.Times[row + 1] - curve.Times[row]);
        return curve.Values[row] + (share * (curve.Values[row + 1] - curve.Values[row]));
    }
}
