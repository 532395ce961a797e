using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies;

namespace MalariaHpc.Jobs;

/// <summary>
/// Reads the calls in outcomes that take a number from a path: <c>final</c>, <c>total</c>, <c>count</c> and so on.
/// </summary>
internal sealed class MeasureReader(JobDraft job)
{
    private readonly Dictionary<Expr, Measure> bySymbol = [];

    public Dictionary<string, ScopedFunction> Functions() => Enum.GetValues<MeasureKind>().ToDictionary(
        NameOf,
        kind => new ScopedFunction(job.Scopes.Everything, (arguments, at) => Read(kind, arguments, at)));

    /// <summary>The measures that an outcome's expression uses.</summary>
    public List<Measure> In(Expr value) =>
        [.. value.Symbols().Where(bySymbol.ContainsKey).Select(symbol => bySymbol[symbol])];

    private static string NameOf(MeasureKind kind) => kind.ToString().ToLowerInvariant();

    private static void CheckArguments(MeasureKind kind, IReadOnlyList<Argument> arguments, Location at)
    {
        string name = NameOf(kind);
        var (fits, form) = kind switch
        {
            MeasureKind.Final => (arguments.Count == 1, "one argument"),
            MeasureKind.At => (arguments.Count == 2, "two arguments, as in at(x, time)"),
            _ => (arguments.Count is 1 or 3, $"one argument, or three as in {name}(x, from, to)"),
        };
        if (!fits) throw at.Error($"{name} takes {form}, not {arguments.Count}");
        if (arguments[0].Name is not null) throw at.Error("write == to compare");
        if (arguments.FirstOrDefault(argument => argument.Name is not null) is { } named)
            throw named.At.Error($"{name} takes its times in order, without names; leave out '{named.Name} ='");
    }

    private Expr Read(MeasureKind kind, IReadOnlyList<Argument> arguments, Location at)
    {
        CheckArguments(kind, arguments, at);
        Argument of = arguments[0];

        if (kind == MeasureKind.First) RefuseBareState(of);
        if (kind == MeasureKind.Count) RequireFlows(of);

        Window? window = arguments.Count == 1 ? null : ReadWindow(NameOf(kind), arguments[1], arguments[^1]);
        var measure = new Measure(kind, of.Value, window);
        bySymbol[measure.Symbol] = measure;
        return measure.Symbol;
    }

    /// <summary>Beside final(x), first(x) is easily taken for the value at time 0.</summary>
    private void RefuseBareState(Argument of)
    {
        if (job.Model.States.FirstOrDefault(state => state.Symbol.Equals(of.Value)) is not { } bare) return;
        throw of.At.Error("first gives the time at which a condition holds, not a first value; "
            + $"write one such as first({bare.Name} > 0)");
    }

    private void RequireFlows(Argument of)
    {
        if (WeightedFlow.TermsOf(of.Value, job.Model) is not null) return;
        throw of.At.Error(WeightedFlow.FlowsIn(of.Value, job.Model) is [var flow, ..]
            ? $"count needs a sum of flows, each with a factor that holds no flow, as in count(0.3 * {flow.Name}); "
                + "do other arithmetic outside count, or integrate with total"
            : "count gives what flows moved, but this names no flow; for its integral over time write total");
    }

    private Window ReadWindow(string function, Argument from, Argument to)
    {
        var definitions = Definitions.Of(job.Model);
        foreach (Argument end in (Argument[])[from, to])
        {
            if (IsFixed(end.Value, definitions)) continue;
            throw end.At.Error(
                $"a time of {function} can use only numbers, and parameters that do not change over time");
        }

        // Covers the rounding of a swept value to 13 digits.
        const double Forgiven = 5e-13;
        double last = job.Time.End * (1 + Forgiven);
        string subject = from == to ? $"the time of {function}" : $"the start of the window of {function}";
        job.Requirements.Add(new(subject, from.Value, 0, last, from.At));
        if (from != to)
        {
            Expr earliest = from.Value * (1 - Forgiven);
            job.Requirements.Add(new($"the end of the window of {function}", to.Value, earliest, last, to.At));
        }

        return new(from.Value, to.Value);
    }

    /// <summary>Whether a value uses only parameters, and none that changes over time.</summary>
    private bool IsFixed(Expr value, Definitions definitions)
    {
        bool usesOnlyParameters = value.Symbols().All(symbol => job.Scopes.Parameters.Names.Contains(symbol.Name));
        return usesOnlyParameters && !definitions.Expand(value).Variation.HasFlag(Variation.Time);
    }
}
