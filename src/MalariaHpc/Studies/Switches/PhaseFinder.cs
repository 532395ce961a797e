using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Switches;

/// <summary>
/// Divides the run into the phases of one <see cref="TimeProfile"/>, by looking around its edges. Not for two threads.
/// </summary>
internal sealed class PhaseFinder(Expr profile, TimeGrid grid, List<Expr> inputs)
{
    /// <summary>A smaller change, beside the values nearby, is taken for a steep slope.</summary>
    private const double LeastJump = 1e-6;

    /// <summary>The share of its area by which the steps may miss a spike.</summary>
    private const double ToleratedInSpike = 0.05;

    private readonly Formula formula =
        new(new Clock(grid, Stage.Start).Read([profile]), [TimeGrid.StepIndex, .. inputs]);

    private double[] arguments = [];

    /// <summary>Each look costs a hundred values, and a fine table has a short stretch in every row.</summary>
    private int spikesLeft = 500;

    /// <summary>About how many operations a look at one edge takes.</summary>
    public int WorkPerEdge => 8 * formula.Size;

    /// <param name="edges">Ascending.</param>
    /// <param name="reach">The time up to which the edges are complete.</param>
    /// <param name="values">Of the inputs.</param>
    public List<Phase> Find(List<double> edges, double reach, double[] values)
    {
        arguments = [0, .. values];
        List<Phase> phases = [];
        Jump last = new(0);
        bool didJump = false;
        for (int i = 0; i < edges.Count; i++)
        {
            double time = edges[i];
            double previous = i > 0 ? edges[i - 1] : 0;
            double next = i + 1 < edges.Count ? edges[i + 1] : reach;
            if (time > grid.End - Margin(time)) break;
            var (kind, jump) = Classify(previous, time, next);
            if (kind == PhaseKind.Instant) phases.Add(new(PhaseKind.Instant, new(time), new(time, IsLate: true)));
            if (kind == PhaseKind.Level)
            {
                phases.Add(new(PhaseKind.Level, last, jump));
                last = jump;
            }

            bool isSmooth = i > 0 && kind is null && !didJump;
            if (isSmooth && IsSpike(edges, i - 1)) phases.Add(new(PhaseKind.Spike, new(previous), new(time)));
            didJump = kind is not null;
        }

        if (last.Time > 0 && reach == grid.End) phases.Add(new(PhaseKind.Level, last, new(grid.End)));
        return phases;
    }

    /// <summary>Far enough from an edge to be clear of its rounding.</summary>
    private double Margin(double time) => grid.TimeAt(4 * TimeGrid.Slack(time / grid.Step));

    private double ValueAt(double time)
    {
        arguments[0] = time / grid.Step;
        return formula.Evaluate(arguments)[0];
    }

    /// <summary>Whether a level ends at this edge, or an instant lies there, or neither.</summary>
    private (PhaseKind? Kind, Jump Jump) Classify(double previous, double time, double next)
    {
        double margin = Margin(time);
        double at = ValueAt(time);
        double after = ValueAt(time + margin);

        if (time < margin)
        {
            // At time 0, if(t > 0, x / t, 0) is a guard and no pulse.
            bool isPulse = Math.Abs(at) > (Math.Abs(after) * (1 + LeastJump)) + Slope(time, margin);
            return (isPulse ? PhaseKind.Instant : null, default);
        }

        double before = ValueAt(time - margin);
        double size = Math.Max(Math.Abs(ValueAt((previous + time) / 2)), Math.Abs(ValueAt((time + next) / 2)));
        double least = (LeastJump * size) + Slope(time, margin) + Slope(time, -margin);
        bool isLate = Math.Abs(at - before) < Math.Abs(at - after);
        if (Math.Abs(after - before) > least) return (PhaseKind.Level, new(time, isLate));
        return (Math.Abs(at - after) > least ? PhaseKind.Instant : null, default);
    }

    /// <summary>More than the value changes within a margin of the edge by its slope alone.</summary>
    private double Slope(double time, double margin) =>
        4 * Math.Abs(ValueAt(time + (2 * margin)) - ValueAt(time + margin));

    /// <summary>Whether the grid's trapezoids miss the area between two close edges and in the steps around.</summary>
    private bool IsSpike(List<double> edges, int first)
    {
        if (spikesLeft == 0) return false;
        double start = edges[first];
        double end = edges[first + 1];
        if (end - start >= Phase.StepsOfSpike * grid.Step) return false;
        spikesLeft--;
        int from = (int)Math.Max(0, Math.Floor(start / grid.Step) - 1);
        int to = (int)Math.Min(grid.Steps, Math.Ceiling(end / grid.Step) + 1);

        List<double> times = [.. Enumerable.Range(from, to - from + 1).Select(step => grid.TimeAt(step))];
        double seen = times.Zip(times.Skip(1), (a, b) => Area(a, b, pieces: 1)).Sum();

        const int Neighbours = 64;
        IEnumerable<double> nearby = edges.Skip(first - Neighbours).Take(2 * Neighbours);
        times = [.. times.Concat(nearby.Where(edge => edge > times[0] && edge < times[^1])).Order()];
        double[] areas = [.. times.Zip(times.Skip(1), (a, b) => Area(a, b, pieces: 8))];
        return Math.Abs(seen - areas.Sum()) > ToleratedInSpike * areas.Sum(Math.Abs);
    }

    /// <summary>By trapezoids, whose ends keep clear of a jump at either end.</summary>
    private double Area(double from, double to, int pieces)
    {
        double margin = Margin(to);
        double width = (to - from) / pieces;
        double sum = (ValueAt(from + margin) + ValueAt(to - margin)) / 2;
        for (int i = 1; i < pieces; i++) sum += ValueAt(from + (i * width));
        return sum * width;
    }
}
