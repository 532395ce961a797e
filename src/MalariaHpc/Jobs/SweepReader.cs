using System.Globalization;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies;

namespace MalariaHpc.Jobs;

internal static class SweepReader
{
    public static readonly string[] RangeKeys = ["from", "to", "count", "log"];

    private const string NoisePrefix = "noise.";

    /// <summary>Puts an input in the place of each swept value: in the model, among the sigmas, or in a rule for a control.</summary>
    public static (Sweep Sweep, List<Term> Controls) Read(JobDraft job, List<Term> sigmas)
    {
        var axes = new List<Axis>();
        var controls = new List<Term>();
        long points = 1;
        foreach (TomlValue entry in Flattened(job.Root))
        {
            bool isNoise = entry.Key.StartsWith(NoisePrefix, StringComparison.Ordinal);
            Quantity swept = isNoise ? job.Find(entry.Key[NoisePrefix.Length..], entry.KeyAt, "parameter") : job.Find(entry.Key, entry.KeyAt, "parameter", "state", "control");
            job.Claim(entry.Key, entry);
            var axis = new Axis(entry.Key, Values(entry, (int)(Limits.Scenarios / points)));
            points *= axis.Values.Length;
            axes.Add(axis);
            if (isNoise) sigmas.Add(new(swept.Name, axis.Input, entry.At));
            else if (swept is ControlVariable) controls.Add(new(swept.Name, axis.Input, entry.At));
            else job.Model = job.Model.With(swept.Name, axis.Input, entry.At);
        }

        return (new(axes), controls);
    }

    /// <summary>TOML gathers noise.a and noise.b into one table, but each is a key of the sweep, in the place where it was written.</summary>
    private static List<TomlValue> Flattened(TomlTable root)
    {
        if (root["sweep"] is not { } section) return [];
        List<TomlValue> entries = [.. section.AsTable().Entries.SelectMany(entry =>
            entry.Key == "noise" ? entry.AsTable().Entries.Select(inner => inner with { Key = NoisePrefix + inner.Key }) : [entry])];
        entries = [.. entries.OrderBy(entry => (entry.KeyAt.Line == 0, entry.KeyAt.Line, entry.KeyAt.Column))];

        var flat = new TomlTable("sweep", section.At);
        entries.ForEach(flat.Set);
        root.Set(section with { Content = flat });
        return entries;
    }

    private static double[] Values(TomlValue entry, int most)
    {
        if (entry.Content is IReadOnlyList<TomlValue> list)
            return list.Count == 0 ? throw entry.Error("has no values") : [.. list.Take(Within(list.Count)).Select(item => item.AsNumber())];

        TomlTable range = (entry.Content as TomlTable ?? throw entry.Expected("a list, or { from, to, count }")).Allow(RangeKeys);
        double from = range.Require("from").AsNumber(), to = range.Require("to").AsNumber();
        int count = Within(range.Require("count").AsWhole(1, long.MaxValue));
        bool isLog = range["log"]?.AsBoolean() ?? false;
        if (isLog && !(from > 0 && to > 0)) throw entry.Error("has log = true, so from and to must be above zero");
        if (count == 1 && from != to) throw range.Require("count").Error("is 1, which cannot reach both from and to");

        Expr share = Expr.Input("share");
        var between = new Formula([isLog ? Expr.Exp(((1 - share) * Expr.Log(from)) + (share * Expr.Log(to))) : ((1 - share) * from) + (share * to)], [share]);
        double spacing = Math.Abs(to - from) / count;
        return [.. Enumerable.Range(0, count).Select(i => i == 0 ? from : i == count - 1 ? to : Tidy(between.Evaluate(i / (count - 1.0))[0], isLog ? 0 : spacing))];

        int Within(long values) => values <= most ? (int)values : throw entry.Error($"brings the sweep past the limit of {Limits.Scenarios.Show()} scenarios");
    }

    /// <summary>Drops the rounding of the arithmetic, so that a query for gamma = 0.15 finds its row.</summary>
    private static double Tidy(double value, double spacing) =>
        Math.Abs(value) < 1e-9 * spacing ? 0 : double.Parse(value.ToString("G13", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture) is var tidy
            && (spacing == 0 || Math.Abs(tidy - value) < 1e-3 * spacing) ? tidy : value;
}
