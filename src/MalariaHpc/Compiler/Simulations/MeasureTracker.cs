using System.Diagnostics;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>Adds to a step program what each measure needs to follow a path.</summary>
internal sealed class MeasureTracker(StepBuilder step)
{
    /// <summary>To be run on the state at every time, the first and the last included.</summary>
    public List<Assignment> Watch { get; } = [];

    private Model Model => step.Dynamics.Model;

    private TimeGrid Time => step.Time;

    /// <summary>The measure's value at the end of the path.</summary>
    public Node Track(Measure measure)
    {
        Window? window = Expanded(measure.Window);
        Expr holdsStep = window?.HoldsStep(Time) ?? 1;
        Expr holdsTime = window?.HoldsTime(Time) ?? 1;
        Node value = measure.Kind switch
        {
            MeasureKind.Final => step.Value(step.Observed(measure.Of)),
            MeasureKind.At => ValueAt(measure, holdsTime),
            MeasureKind.Peak => Peak(measure, holdsTime),
            MeasureKind.First => FirstTime(measure, holdsTime),
            MeasureKind.Total when Model.FlowIndex(measure.Of) is null => Integral(measure.Of, holdsStep),
            _ => Count(measure.Of, holdsStep),
        };

        // A drawn or fitted window may leave the run, which the job's checks cannot always foresee.
        return window is null ? value : value.OrNaNUnless(step.Start.Exact.Flag(window.IsValid(Time)));
    }

    private Window? Expanded(Window? window) =>
        window is null ? null : new(step.Dynamics.Expand(window.From), step.Dynamics.Expand(window.To));

    private Node Integral(Expr of, Expr holdsStep)
    {
        Expr integrand = Expr.If(holdsStep, step.Dynamics.Expand(of), 0);
        return step.IntegralOf(integrand).Value;
    }

    private Node Count(Expr of, Expr holdsStep)
    {
        List<WeightedFlow> terms = WeightedFlow.TermsOf(of, Model)
            ?? throw new UnreachableException("Only flows can be counted.");
        terms = terms.ConvertAll(term => term with { Weight = step.Dynamics.Expand(term.Weight) });

        // A scheme with several stages follows a weight through the step.
        // It has no noise, so the integral is what moved.
        bool weightsChange = terms.Exists(term => term.Weight.Variation.HasFlag(Variation.Time));
        if (weightsChange && step.Start.Simulation.Scheme.Stages.Count > 1) return Integral(of, holdsStep);

        terms = terms.ConvertAll(term => term with { Weight = Expr.If(holdsStep, step.Now(term.Weight), 0) });
        return step.SumOf(terms).Value;
    }

    private Node ValueAt(Measure measure, Expr isTime)
    {
        Node value = step.Value(step.Observed(measure.Of));
        Slot kept = step.Start.Variable(measure.Symbol.Name, value.Like(double.NaN));
        Watch.Add(new(kept, Node.Select(step.Flag(isTime), value, kept)));
        return kept;
    }

    private Node Peak(Measure measure, Expr holdsTime)
    {
        Node value = step.Value(step.Observed(measure.Of));
        Slot peak = step.Start.Variable(measure.Symbol.Name, value.Like(double.NegativeInfinity));
        Node higher = Node.Select(value.IsNumber(), Node.Max(value, peak), value);
        Watch.Add(new(peak, Node.Select(step.Flag(holdsTime), higher, peak)));
        return peak;
    }

    private Node FirstTime(Measure measure, Expr holdsTime)
    {
        // A Single counts steps exactly only up to 2²⁴.
        Kind kind = Time.Steps < 1 << 24 ? step.Precision : Kind.Double;
        Slot first = step.Start.Variable(measure.Symbol.Name, Node.Number(kind, double.PositiveInfinity));
        Node holds = step.Flag(step.Observed(measure.Of)) & step.Flag(holdsTime);
        Node now = ((Node)StepProgram.StepIndex).ConvertTo(kind);
        Watch.Add(new(first, Node.Select(holds, Node.Min(now, first), first)));
        return ((Node)first).ConvertTo(Kind.Double) * Time.Numerator / Time.Denominator;
    }
}
