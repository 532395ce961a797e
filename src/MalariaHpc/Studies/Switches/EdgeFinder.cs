using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Switches;

/// <summary>
/// Finds the <i>edges</i> of an expression: the times at which it may jump or bend sharply. Each comes from a
/// <i>trigger</i>, which is a condition on the time or a table. Not for two threads.
/// </summary>
/// <param name="grid">The run.</param>
/// <param name="inputs">The symbols that a setting gives values to.</param>
internal sealed class EdgeFinder(TimeGrid grid, List<Expr> inputs)
{
    /// <summary>What repeats shows its fault long before this.</summary>
    private const int FewestEdges = 100, MostEdges = 5_000, MostRows = 100_000;

    /// <summary>Operations, for one search and for the whole job: a fraction of a second.</summary>
    private const long MostWorkEach = 4_000_000, MostWork = 12_000_000;

    private readonly Dictionary<Expr, Enclosure> enclosures = [];
    private long work;

    /// <summary>Whether some search stopped short of the end of the run.</summary>
    public bool IsIncomplete { get; private set; }

    public bool IsExhausted => work >= MostWork;

    /// <summary>The triggers of an expression that reads no state.</summary>
    public static List<Expr> TriggersOf(Expr profile)
    {
        IEnumerable<Expr> moving = Expr.InOrder(profile).Where(e => e.Variation.HasFlag(Variation.Time));
        return [.. moving.Select(TriggerOf).OfType<Expr>().Distinct()];
    }

    /// <summary>The edges of the triggers, ascending and distinct, and the time up to which none is missing.</summary>
    /// <param name="triggers">From <see cref="TriggersOf"/>.</param>
    /// <param name="values">Of the inputs.</param>
    /// <param name="workPerEdge">What the caller will spend on each edge.</param>
    public (List<double> Edges, double Reach) Find(List<Expr> triggers, double[] values, int workPerEdge = 1)
    {
        List<double> all = [];
        double reach = grid.End;
        foreach (Expr trigger in triggers)
        {
            double reached = trigger.Curve is { } curve ? AddRows(curve, all) : AddChanges(trigger, values, all);
            reach = Math.Min(reach, reached);
        }

        List<double> edges = [];
        foreach (double time in all.Where(time => time <= reach).Order())
        {
            if (edges.Count == 0 || time - edges[^1] > 2 * SlackAt(time)) edges.Add(time);
        }

        int affordable = (int)Math.Max(FewestEdges, Math.Min(MostWorkEach, MostWork - work) / workPerEdge);
        if (edges.Count > affordable)
        {
            reach = edges[affordable];
            edges = edges[..affordable];
        }

        work += (long)edges.Count * workPerEdge;
        IsIncomplete |= reach < grid.End;
        return (edges, reach);
    }

    /// <summary>
    /// A smooth pulse has no switch, but its shoulders lie where an exponential dies away or a power's base nears 1.
    /// </summary>
    private static Expr? TriggerOf(Expr e) => e.Kind switch
    {
        _ when e.IsComparison || e.Curve is not null => e,
        ExprKind.Min or ExprKind.Max => e[0] < e[1],
        ExprKind.Abs => e[0] < 0,
        ExprKind.Exp => e[0] < -4,
        ExprKind.Power when e[1] is { IsConstant: true, Value: >= 2 } => Expr.Abs(e[0]) < 0.9,
        _ => null,
    };

    private double SlackAt(double time) => grid.TimeAt(TimeGrid.Slack(time / grid.Step));

    private double AddRows(Curve curve, List<double> edges)
    {
        double[] times = [.. curve.Times.Where(time => time >= 0 && time <= grid.End).Take(MostRows)];
        edges.AddRange(times);
        work += times.Length;
        return times.Length < MostRows ? grid.End : times[^1];
    }

    /// <summary>Bisects every span on which the condition may change, from the left, to well within rounding.</summary>
    private double AddChanges(Expr condition, double[] values, List<double> edges)
    {
        if (!enclosures.TryGetValue(condition, out Enclosure? enclosure))
            enclosures[condition] = enclosure = new(condition, inputs);
        long mostWork = work + MostWorkEach;
        int found = 0;
        var spans = new Stack<Interval>([new(0, grid.End)]);
        while (spans.TryPop(out Interval span))
        {
            if (found >= MostEdges || work >= mostWork) return span.Low;
            work += enclosure.Size;
            if (enclosure.Over(span, values).IsPoint) continue;

            double middle = (span.Low + span.High) / 2;
            if (span.High - span.Low <= SlackAt(middle) / 16)
            {
                edges.Add(middle);
                found++;
                continue;
            }

            spans.Push(span with { Low = middle });
            spans.Push(span with { High = middle });
        }

        return grid.End;
    }
}
