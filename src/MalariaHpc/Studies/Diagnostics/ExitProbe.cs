using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Diagnostics;

/// <summary>How the compartments of a model are left, along one or more paths without noise.</summary>
/// <param name="FastestRate">The largest rate per head at which a compartment is left, apart from drains.</param>
/// <param name="Drains">The drains that emptied their compartment.</param>
/// <param name="IdleDrains">The flows that would be drains if their compartment ran low.</param>
internal sealed record Exits(double FastestRate, IReadOnlyList<Drain> Drains, IReadOnlyList<Drain> IdleDrains)
{
    public static Exits Of(IReadOnlyList<Exits> paths) => new(
        paths.Max(path => path.FastestRate),
        [.. paths.SelectMany(path => path.Drains).Distinct()],
        [.. paths.SelectMany(path => path.IdleDrains).Distinct()]);
}

/// <summary>
/// Follows the drift by Euler steps whose outflows are scaled to what a compartment holds. That is rough, but it gets
/// through any model at any step, and so sees the rates that a failed path never reached. Not for two threads.
/// </summary>
internal sealed class ExitProbe(Dynamics dynamics, TimeGrid time, IReadOnlyList<Expr> inputs)
{
    /// <summary>A compartment runs low when a step takes more than this share of it.</summary>
    private const double LowShare = 0.3;

    /// <summary>The shares of a compartment that are left when it is nearly empty, and all but empty.</summary>
    private const double Little = 1e-2, Trace = 1e-12;

    /// <summary>Between those two, the rate per head of a drain soars. That of any other flow levels off.</summary>
    private const double Soaring = 100;

    /// <summary>
    /// Compartments take turns to be tried alone: in each round if they are low, else in one of so many.
    /// </summary>
    private const int RoundsBetweenTrials = 7;

    private readonly Formula initial = new(dynamics.Initial, inputs);
    private readonly Formula rates = new(dynamics.Rates, [.. dynamics.States, Expr.Time, .. inputs]);
    private readonly int[] compartments = [.. dynamics.Compartments];

    /// <summary>
    /// How many steps a probe takes, if it may take so many. It keeps to the job's grid where it can.
    /// </summary>
    public int StepsWithin(int most) => time.Steps > most ? most : most / time.Steps * time.Steps;

    /// <summary>
    /// Follows the path that has these values of the inputs, to its end or until a rate is not finite.
    /// </summary>
    public Exits Follow(double[] values, int steps)
    {
        double[] arguments = [.. initial.Evaluate(values), 0, .. values];
        double step = time.End / steps;
        var seen = new Findings();
        for (int n = 0; n < steps && compartments.Length > 0; n++)
        {
            arguments[dynamics.States.Count] = time.TimeAt((double)n * time.Steps / steps);
            double[] now = rates.Evaluate(arguments);
            if (!Array.TrueForAll(now, double.IsFinite)) break;

            double[] outflows = Outflows(now);
            double reach = Math.Max(step, time.Step);
            int[] low = Array.FindAll(compartments, i => outflows[i] * reach > LowShare * arguments[i]);
            NoteRates(arguments, now, seen);

            // Flows that share a total, as in doses * S / (S + R), show it only when their sources empty together.
            if (low.Length > 0) TryEmptying(low, isLow: true, arguments, now, seen);
            int inTurn = compartments[n % compartments.Length];
            bool isDue = n / compartments.Length % RoundsBetweenTrials == 0;
            if (isDue || low.Contains(inTurn)) TryEmptying([inTurn], low.Contains(inTurn), arguments, now, seen);
            Advance(arguments, now, outflows, step);
        }

        return seen.Conclude();
    }

    /// <summary>The compartment that a flow draws on at this rate, if it draws on one.</summary>
    private int? SourceOf(int flow, double rate)
    {
        int? end = rate < 0 ? dynamics.Model.Flows[flow].To : dynamics.Model.Flows[flow].From;
        return end is { } state && rate != 0 && !dynamics.Model.States[state].IsSigned ? state : null;
    }

    private double[] Outflows(double[] now)
    {
        double[] outflows = new double[dynamics.States.Count];
        for (int flow = 0; flow < now.Length; flow++)
        {
            if (SourceOf(flow, now[flow]) is { } source) outflows[source] += Math.Abs(now[flow]);
        }

        return outflows;
    }

    private void NoteRates(double[] states, double[] now, Findings seen)
    {
        for (int flow = 0; flow < now.Length; flow++)
        {
            if (SourceOf(flow, now[flow]) is not { } source) continue;
            if (states[source] > 0) seen.NoteRate(new(flow, source), Math.Abs(now[flow]) / states[source]);
            else seen.Drains.Add(new(flow, source));
        }
    }

    /// <summary>Looks at the flows out of some compartments with next to nothing left in them.</summary>
    private void TryEmptying(int[] sources, bool isLow, double[] arguments, double[] now, Findings seen)
    {
        double[] little = Emptied(sources, Little, arguments, now), trace = Emptied(sources, Trace, arguments, now);
        double[] withLittle = rates.Evaluate(little), withTrace = rates.Evaluate(trace);
        for (int flow = 0; flow < now.Length; flow++)
        {
            if (SourceOf(flow, withTrace[flow]) is not { } source || !(trace[source] < little[source])) continue;
            double perHead = Math.Abs(withTrace[flow]) / trace[source];
            double perHeadBefore = Math.Abs(withLittle[flow]) / little[source];
            bool isDrain = perHead > Soaring * perHeadBefore && perHead * time.Step > 1;
            if (isDrain) (isLow ? seen.Drains : seen.IdleDrains).Add(new(flow, source));
            else if (isLow && double.IsFinite(perHead)) seen.NoteRate(new(flow, source), perHead);
        }
    }

    /// <summary>
    /// What leaves goes where the flows lead. Otherwise a force of infection over N would seem to soar.
    /// </summary>
    private double[] Emptied(int[] sources, double shareLeft, double[] arguments, double[] now)
    {
        double[] emptied = [.. arguments], outflows = Outflows(now);
        foreach (int source in sources) emptied[source] *= shareLeft;
        for (int flow = 0; flow < now.Length; flow++)
        {
            if (SourceOf(flow, now[flow]) is not { } source || !sources.Contains(source)) continue;
            int? farEnd = now[flow] > 0 ? dynamics.Model.Flows[flow].To : dynamics.Model.Flows[flow].From;
            double shareOfFlow = Math.Abs(now[flow]) / outflows[source];
            if (farEnd is { } target) emptied[target] += shareOfFlow * (1 - shareLeft) * arguments[source];
        }

        return emptied;
    }

    private void Advance(double[] states, double[] now, double[] outflows, double step)
    {
        double[] before = [.. states];
        for (int flow = 0; flow < now.Length; flow++)
        {
            double moved = now[flow] * step;
            if (SourceOf(flow, now[flow]) is { } source && outflows[source] * step > before[source])
                moved = now[flow] / outflows[source] * before[source];
            if (dynamics.Model.Flows[flow].From is { } from) states[from] -= moved;
            if (dynamics.Model.Flows[flow].To is { } to) states[to] += moved;
        }

        foreach (int i in compartments)
        {
            if (states[i] < Positivity.Tiny(Kind.Double)) states[i] = 0;
        }
    }

    private sealed class Findings
    {
        private readonly Dictionary<Drain, double> fastest = [];

        public HashSet<Drain> Drains { get; } = [];

        public HashSet<Drain> IdleDrains { get; } = [];

        public void NoteRate(Drain exit, double perHead)
        {
            if (perHead > fastest.GetValueOrDefault(exit)) fastest[exit] = perHead;
        }

        public Exits Conclude()
        {
            IEnumerable<double> totals = fastest.Keys.Except(Drains)
                .GroupBy(exit => exit.Source, (_, exits) => exits.Sum(exit => fastest[exit]));
            return new(totals.DefaultIfEmpty().Max(), InOrder(Drains), InOrder(IdleDrains));
        }

        private static Drain[] InOrder(HashSet<Drain> drains) =>
            [.. drains.OrderBy(drain => drain.Flow).ThenBy(drain => drain.Source)];
    }
}
