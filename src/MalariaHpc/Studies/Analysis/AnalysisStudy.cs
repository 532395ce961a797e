using System.Globalization;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Analysis;

/// <summary>Reads <c>r0()</c> and <c>r0(u = 0.5)</c> in an outcome.</summary>
internal sealed class AnalysisStudy : IStudy
{
    public IEnumerable<(string Name, ScopedFunction Function)> OutcomeFunctions(JobDraft job) => [("r0", R0(job))];

    private static ScopedFunction R0(JobDraft job)
    {
        var symbols = new Dictionary<Fingerprint, Expr>();
        return new(job.Scopes.Parameters with { HasTime = false }, (arguments, at) =>
        {
            List<Term> controls = [.. (Policy.Default(at) with { Rules = HeldControls(job, arguments) }).FixedControls(job.Model)];
            Fingerprint key = controls.Aggregate(Fingerprint.Of(0), (sofar, control) => sofar.With(control.Value.Fingerprint));
            if (symbols.TryGetValue(key, out Expr? known)) return known;

            Routes.Checked(job.Model, controls, at);
            Expr symbol = symbols[key] = Expr.Input($"r0 {symbols.Count}");
            var setup = new PathReproduction(symbol, controls);
            job.OutcomeSetups.Add(setup);
            job.AddTask(setup.NotesFor);
            return symbol;
        });
    }

    private static List<Term> HeldControls(JobDraft job, IReadOnlyList<Argument> arguments)
    {
        var held = new List<Term>();
        foreach (var (name, value, at) in arguments)
        {
            if (name is null)
                throw at.Error(job.Model.Controls is [var first, ..] ? $"r0 takes controls by name, as in r0({first.Name} = {Example(first)})" : "the model has no controls, so write r0()");
            var control = (ControlVariable)job.Find(name, at, "control");
            if (held.Exists(rule => rule.Name == name)) throw at.Error($"r0 is given {name} twice");
            held.Add(new(name, value, at));
            job.Requirements.Add(new($"the control {name}", AtStart(value), AtStart(control.Min), AtStart(control.Max), at));
        }

        return held;

        string Example(ControlVariable control)
        {
            Expr[] bounds = ConstantFolding.Substitute([AtStart(control.Min), AtStart(control.Max)], _ => null);
            double least = bounds[0].IsConstant ? bounds[0].Value : double.NegativeInfinity;
            double most = bounds[1].IsConstant ? bounds[1].Value : double.PositiveInfinity;
            return Math.Max(least, Math.Min(0.5, most)).ToString(CultureInfo.InvariantCulture);
        }

        Expr AtStart(Expr expr) => Definitions.Of(job.Model).Expand(expr).Substitute(Expr.Time, 0);
    }
}
