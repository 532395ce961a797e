using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Tables;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies;

namespace MalariaHpc.Jobs;

/// <summary><c>{ file, column }</c>: a parameter or a control that follows a table over time.</summary>
internal static class TableInputs
{
    public static readonly string[] Keys = ["file", "column", "interpolation", "outside", .. TableSource.Keys];

    /// <summary>A schedule found in single precision may pass a bound by rounding. It is clamped.</summary>
    private const double ControlRounding = 1e-7;

    public static Expr OfParameter(JobDraft job, TomlValue entry)
    {
        Parameter parameter = job.Model.Parameters.First(parameter => parameter.Name == entry.Key);
        return Read(job, entry, parameter.Min, parameter.Max, isControl: false);
    }

    public static Expr OfControl(JobDraft job, TomlValue entry)
    {
        ControlVariable control = job.Model.Controls.First(control => control.Name == entry.Key);
        Expr value = Read(job, entry, control.Min, control.Max, isControl: true);
        if (control.Min.IsConstant && control.Max.IsConstant) return value;

        Expr min = Widened(control.Min, -1);
        Expr max = Widened(control.Max, 1);
        job.Requirements.Add(new($"the control {control.Name}", value, min, max, entry.At));
        return value;
    }

    private static Expr Widened(Expr bound, int way)
    {
        if (bound.IsConstant && double.IsInfinity(bound.Value)) return bound;
        return bound + (way * ControlRounding * Expr.Abs(bound));
    }

    private static Expr Read(JobDraft job, TomlValue entry, Expr min, Expr max, bool isControl)
    {
        TomlTable keys = entry.AsTable().Allow(Keys);
        bool? saysLinear = keys["interpolation"]?.AsChoice(("linear", true), ("hold", false));
        bool? repeats = keys["outside"]?.AsChoice(("hold", false), ("repeat", true));
        Table table = TableSource.Read(job, entry, "file", [TableSource.NameOf(keys.Require("column"))]);

        double lowest = min.IsConstant ? min.Value : double.NegativeInfinity;
        double highest = max.IsConstant ? max.Value : double.PositiveInfinity;
        CheckRange(table, entry.Key, lowest, highest, rounding: isControl ? ControlRounding : 0);

        bool isLinear = saysLinear ?? !(isControl || table.NamesPeriods);
        var curve = new TableCurve(table, isLinear);
        if (table.Missing(0, "value") is { } missing)
        {
            string filling = isLinear ? "A line bridges each gap." : "The value before each gap holds through it.";
            job.Notices.Add(new($"missing {entry.FullKey}", $"{missing} {filling}"));
        }

        bool isOpenEnded = isControl && !isLinear && !table.NamesPeriods;
        if (repeats is null) CheckReach(job, entry, table, curve, isOpenEnded);
        Curve overRun = repeats is true ? curve.Repeated(job.Time.End, keys.Require("outside").At) : curve.Held();
        return Expr.Interpolate(overRun, Expr.Time);
    }

    private static void CheckRange(Table table, string name, double min, double max, double rounding)
    {
        foreach (TableRow row in table.Rows)
        {
            double value = row.Values[0];
            double slack = rounding * Math.Abs(value);
            bool isOutside = value < min - slack || value > max + slack;
            if (!isOutside) continue;

            string given = $"row {row.Line} gives {name} the value {value.Show(12)}";
            string bound = value < min ? $"at least {min.Show(12)}" : $"at most {max.Show(12)}";
            string advice = max <= 1 && value is > 1 and <= 100 ? $"; for a percentage write {value.Show(12)}%" : "";
            throw table.At(row, 0).Error($"{given}, but it must be {bound}{advice}");
        }
    }

    /// <summary>
    /// A table that misses the run is a mistake. One that covers part of it is worth a warning, unless it is a schedule
    /// whose last entry is meant to last.
    /// </summary>
    private static void CheckReach(JobDraft job, TomlValue entry, Table table, TableCurve curve, bool isOpenEnded)
    {
        double end = job.Time.End;
        double to = isOpenEnded ? double.PositiveInfinity : curve.To;
        string covered = $"t = {curve.From.Show()} to {curve.To.Show()}";
        string reach = $"{table.FileName} covers {covered}, but the run lasts from 0 to {end.Show()}";
        if (curve.From >= end || to < 0)
        {
            string remedy = table.Query.Calendar is null ? "if its times are years or months, set" : "check";
            throw entry.At.Error($"{reach}; {remedy} {entry.FullKey}.origin");
        }

        double slack = 1e-9 * end;
        if (curve.From <= slack && to >= end - slack) return;
        string advice = CanRepeat(curve, end, entry.At)
            ? "choose with outside = \"hold\" or \"repeat\""
            : "confirm with outside = \"hold\"";
        string message = $"{reach}. Outside the table {entry.Key} keeps its nearest value; {advice}.";
        job.Notices.Add(new($"outside {entry.FullKey}", message));
    }

    /// <summary>One row shows no cycle, and a short cycle may take too many points.</summary>
    private static bool CanRepeat(TableCurve curve, double end, Location at)
    {
        try
        {
            curve.Repeated(end, at);
            return true;
        }
        catch (InputException)
        {
            return false;
        }
    }
}
