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
            Policy policy = Policy.Default(at) with { Rules = HeldControls(job, arguments) };
            List<Term> controls = [.. policy.FixedControls(job.Model)];
            Fingerprint key = Fingerprint.Of(0);
            foreach (Term control in controls) key = key.With(control.Value.Fingerprint);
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
        Model model = job.Model;
        var held = new List<Term>();
        foreach (var (name, value, at) in arguments)
        {
            if (name is null) throw at.Error(UnnamedArgument(model));
            var control = (ControlVariable)job.Find(name, at, "control");
            if (held.Exists(rule => rule.Name == name)) throw at.Error($"r0 is given {name} twice");
            held.Add(new(name, value, at));

            Expr level = AtStart(model, value);
            Expr min = AtStart(model, control.Min);
            Expr max = AtStart(model, control.Max);
            job.Requirements.Add(new($"the control {name}", level, min, max, at));
        }

        return held;
    }

    private static string UnnamedArgument(Model model)
    {
        if (model.Controls.Count == 0) return "the model has no controls, so write r0()";
        ControlVariable first = model.Controls[0];
        return $"r0 takes controls by name, as in r0({first.Name} = {ExampleValue(model, first)})";
    }

    /// <summary>The value nearest to a half that is in the control's range.</summary>
    private static string ExampleValue(Model model, ControlVariable control)
    {
        Expr[] range = [AtStart(model, control.Min), AtStart(model, control.Max)];
        Expr[] bounds = ConstantFolding.Substitute(range, _ => null);
        double least = bounds[0].IsConstant ? bounds[0].Value : double.NegativeInfinity;
        double most = bounds[1].IsConstant ? bounds[1].Value : double.PositiveInfinity;
        return Math.Max(least, Math.Min(0.5, most)).ToString(CultureInfo.InvariantCulture);
    }

    private static Expr AtStart(Model model, Expr expr) => Definitions.Of(model).Expand(expr).Substitute(Expr.Time, 0);
}
