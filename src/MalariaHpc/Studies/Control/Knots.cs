namespace MalariaHpc.Studies.Control;

/// <summary>
/// An objective over schedules that run straight between evenly spaced knots. A knot holds a control's place between its
/// bounds, or its distance from its one bound, so the schedule keeps to bounds that move.
/// </summary>
internal sealed class Knots : IObjective
{
    private readonly IObjective inner;
    private readonly Iterate fine;
    private readonly int intervals, controls, steps;

    /// <summary>A value of the schedule is origin + span · (the line between its two knots).</summary>
    private readonly double[] origin, span;

    /// <param name="inner">The objective over whole schedules.</param>
    /// <param name="intervals">Fewer than its steps.</param>
    public Knots(IObjective inner, int intervals)
    {
        Box box = inner.Box;
        (this.inner, this.intervals, controls, steps, fine) = (inner, intervals, box.Controls, box.Times, new(box.Length));
        origin = [.. box.Lower.Zip(box.Upper, (lower, upper) => double.IsFinite(lower) ? lower : double.IsFinite(upper) ? upper : 0)];
        span = [.. box.Lower.Zip(box.Upper, (lower, upper) => double.IsFinite(upper - lower) ? upper - lower : 1)];
        int[] nearest = [.. Enumerable.Range(0, (intervals + 1) * controls).Select(Nearest)];
        Box = new(
            [.. nearest.Select(i => double.IsFinite(box.Lower[i]) ? 0 : double.NegativeInfinity)],
            [.. nearest.Select(i => double.IsFinite(box.Upper[i]) ? (double.IsFinite(box.Lower[i]) ? 1 : 0) : double.PositiveInfinity)],
            controls);
    }

    public Box Box { get; }

    /// <summary>Knots that lie on a schedule.</summary>
    public double[] Sample(double[] schedule) =>
        [.. Enumerable.Range(0, Box.Length).Select(Nearest).Select((i, knot) => Box.Clamp(knot, span[i] > 0 ? (schedule[i] - origin[i]) / span[i] : 0))];

    public double[] Schedule(double[] knots) => [.. Enumerable.Range(0, origin.Length).Select(i =>
    {
        var (left, share) = Between(i);
        return inner.Box.Clamp(i, origin[i] + (span[i] * (knots[left] + (share * (knots[left + controls] - knots[left])))));
    })];

    public void Evaluate(Iterate iterate)
    {
        Schedule(iterate.Values).CopyTo(fine.Values, 0);
        inner.Evaluate(fine);
        iterate.Clear();
        (iterate.Cost, iterate.Size) = (fine.Cost, fine.Size);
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

    /// <summary>The schedule's value that is nearest to a knot.</summary>
    private int Nearest(int knot) => ((int)Math.Min((long)(knot / controls) * steps / intervals, steps - 1) * controls) + (knot % controls);

    /// <summary>The knot before the middle of a value's step, and how far that middle is on the way to the next.</summary>
    private (int Left, double Share) Between(int index)
    {
        double place = ((index / controls) + 0.5) * intervals / steps;
        return (((int)place * controls) + (index % controls), place - (int)place);
    }
}
