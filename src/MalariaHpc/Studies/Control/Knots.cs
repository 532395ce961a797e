namespace MalariaHpc.Studies.Control;

/// <summary>
/// An objective over schedules that run straight between evenly spaced knots. A knot holds a control's place between
/// its bounds, or its distance from its one bound, so the schedule keeps to bounds that move.
/// </summary>
internal sealed class Knots : IObjective
{
    private readonly IObjective inner;
    private readonly Iterate fine;
    private readonly int intervals;
    private readonly int controls;
    private readonly int steps;

    /// <summary>A value of the schedule is origin + span · (the line between its two knots).</summary>
    private readonly double[] origin, span;

    /// <param name="inner">The objective over whole schedules.</param>
    /// <param name="intervals">Fewer than its steps.</param>
    public Knots(IObjective inner, int intervals)
    {
        Box box = inner.Box;
        this.inner = inner;
        this.intervals = intervals;
        controls = box.Controls;
        steps = box.Times;
        fine = new(box.Length);
        origin = [.. box.Lower.Zip(box.Upper, OriginOf)];
        span = [.. box.Lower.Zip(box.Upper, SpanOf)];
        Box = BoundsOfKnots(box);
    }

    public Box Box { get; }

    /// <summary>Knots that lie on a schedule.</summary>
    public double[] Sample(double[] schedule)
    {
        double[] knots = new double[Box.Length];
        for (int knot = 0; knot < knots.Length; knot++)
        {
            int i = Nearest(knot);
            double place = span[i] > 0 ? (schedule[i] - origin[i]) / span[i] : 0;
            knots[knot] = Box.Clamp(knot, place);
        }

        return knots;
    }

    public double[] Schedule(double[] knots)
    {
        double[] schedule = new double[origin.Length];
        for (int i = 0; i < schedule.Length; i++)
        {
            var (left, share) = Between(i);
            double place = knots[left] + (share * (knots[left + controls] - knots[left]));
            schedule[i] = inner.Box.Clamp(i, origin[i] + (span[i] * place));
        }

        return schedule;
    }

    public void Evaluate(Iterate iterate)
    {
        Schedule(iterate.Values).CopyTo(fine.Values, 0);
        inner.Evaluate(fine);
        iterate.Clear();
        iterate.Cost = fine.Cost;
        iterate.Size = fine.Size;
        for (int i = 0; i < origin.Length; i++)
        {
            var (left, share) = Between(i);
            Add(left, 1 - share);
            Add(left + controls, share);

            // The curvature is lumped on the diagonal, which errs on the side of short steps.
            void Add(int knot, double weight)
            {
                iterate.Gradient[knot] += weight * span[i] * fine.Gradient[i];
                iterate.Curvature[knot] += weight * span[i] * span[i] * fine.Curvature[i];
            }
        }
    }

    private static double OriginOf(double lower, double upper)
    {
        if (double.IsFinite(lower)) return lower;
        return double.IsFinite(upper) ? upper : 0;
    }

    private static double SpanOf(double lower, double upper) => double.IsFinite(upper - lower) ? upper - lower : 1;

    private Box BoundsOfKnots(Box box)
    {
        int count = (intervals + 1) * controls;
        var bounds = new Box(new double[count], new double[count], controls);
        for (int knot = 0; knot < count; knot++)
        {
            bool hasLower = double.IsFinite(box.Lower[Nearest(knot)]);
            bool hasUpper = double.IsFinite(box.Upper[Nearest(knot)]);
            double placeOfUpper = hasLower ? 1 : 0;
            bounds.Lower[knot] = hasLower ? 0 : double.NegativeInfinity;
            bounds.Upper[knot] = hasUpper ? placeOfUpper : double.PositiveInfinity;
        }

        return bounds;
    }

    /// <summary>The schedule's value that is nearest to a knot.</summary>
    private int Nearest(int knot)
    {
        var (number, control) = Math.DivRem(knot, controls);
        int step = (int)Math.Min((long)number * steps / intervals, steps - 1);
        return (step * controls) + control;
    }

    /// <summary>The knot before the middle of a value's step, and that middle's share of the way to the next.</summary>
    private (int Left, double Share) Between(int index)
    {
        var (step, control) = Math.DivRem(index, controls);
        double place = (step + 0.5) * intervals / steps;
        int interval = (int)place;
        return ((interval * controls) + control, place - interval);
    }
}
