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

    /// <summary>
    /// Puts an input in the place of each swept value: in the model, among the sigmas, or in a rule for a control.
    /// </summary>
    public static (Sweep Sweep, List<Term> Controls) Read(JobDraft job, List<Term> sigmas)
    {
        var axes = new List<Axis>();
        var controls = new List<Term>();
        long points = 1;
        foreach (TomlValue entry in Flattened(job.Root))
        {
            bool isNoise = entry.Key.StartsWith(NoisePrefix, StringComparison.Ordinal);
            Quantity swept = isNoise
                ? job.Find(entry.Key[NoisePrefix.Length..], entry.KeyAt, "parameter")
                : job.Find(entry.Key, entry.KeyAt, "parameter", "state", "control");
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

    /// <summary>
    /// TOML gathers noise.a and noise.b into one table, but each is a key of the sweep, in the place where it was
    /// written.
    /// </summary>
    private static List<TomlValue> Flattened(TomlTable root)
    {
        if (root["sweep"] is not { } section) return [];
        List<TomlValue> entries = [];
        foreach (TomlValue entry in section.AsTable().Entries)
        {
            if (entry.Key == "noise") entries.AddRange(entry.AsTable().Entries.Select(WithNoisePrefix));
            else entries.Add(entry);
        }

        // A key that only --set gives has no line, and comes last.
        entries = [.. entries.OrderBy(entry => (entry.KeyAt.Line == 0, entry.KeyAt.Line, entry.KeyAt.Column))];

        var flat = new TomlTable("sweep", section.At);
        entries.ForEach(flat.Set);
        root.Set(section with { Content = flat });
        return entries;
    }

    private static TomlValue WithNoisePrefix(TomlValue sigma) => sigma with { Key = NoisePrefix + sigma.Key };

    private static double[] Values(TomlValue entry, int most)
    {
        if (entry.Content is TomlTable range) return ReadRange(entry, range.Allow(RangeKeys), most);
        if (entry.Content is not IReadOnlyList<TomlValue> list) throw entry.Expected("a list, or { from, to, count }");
        if (list.Count == 0) throw entry.Error("has no values");
        CheckCount(entry, list.Count, most);
        return [.. list.Select(item => item.AsNumber())];
    }

    private static void CheckCount(TomlValue entry, long count, int most)
    {
        if (count > most) throw entry.Error($"brings the sweep past the limit of {Limits.Scenarios.Show()} scenarios");
    }

    private static double[] ReadRange(TomlValue entry, TomlTable range, int most)
    {
        double from = range.Require("from").AsNumber();
        double to = range.Require("to").AsNumber();
        long count = range.Require("count").AsWhole(1, long.MaxValue);
        CheckCount(entry, count, most);
        bool isLog = range["log"]?.AsBoolean() ?? false;
        if (isLog && !(from > 0 && to > 0)) throw entry.Error("has log = true, so from and to must be above zero");
        if (count == 1 && from != to) throw range.Require("count").Error("is 1, which cannot reach both from and to");
        return EvenlySpaced(from, to, (int)count, isLog);
    }

    private static double[] EvenlySpaced(double from, double to, int count, bool isLog)
    {
        Expr share = Expr.Input("share");
        Expr value = isLog ? Expr.Exp(Between(Expr.Log(from), Expr.Log(to))) : Between(from, to);
        var formula = new Formula([value], [share]);
        double spacing = isLog ? 0 : Math.Abs(to - from) / count;

        double[] values = new double[count];
        values[^1] = to;
        values[0] = from;
        for (int i = 1; i < count - 1; i++) values[i] = Tidy(formula.Evaluate(i / (count - 1.0))[0], spacing);
        return values;

        Expr Between(Expr a, Expr b) => ((1 - share) * a) + (share * b);
    }

    /// <summary>Drops the rounding of the arithmetic, so that a query for gamma = 0.15 finds its row.</summary>
    private static double Tidy(double value, double spacing)
    {
        if (Math.Abs(value) < 1e-9 * spacing) return 0;
        string digits = value.ToString("G13", CultureInfo.InvariantCulture);
        double rounded = double.Parse(digits, CultureInfo.InvariantCulture);
        bool keepsSpacing = spacing == 0 || Math.Abs(rounded - value) < 1e-3 * spacing;
        return keepsSpacing ? rounded : value;
    }
}
