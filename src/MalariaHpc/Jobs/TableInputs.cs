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
        if (!control.Min.IsConstant || !control.Max.IsConstant)
            job.Requirements.Add(new($"the control {control.Name}", value, Widened(control.Min, -1), Widened(control.Max, 1), entry.At));
        return value;
    }

    private static Expr Widened(Expr bound, int way) => bound.IsConstant && double.IsInfinity(bound.Value) ? bound : bound + (way * ControlRounding * Expr.Abs(bound));

    private static Expr Read(JobDraft job, TomlValue entry, Expr min, Expr max, bool isControl)
    {
        TomlTable keys = entry.AsTable().Allow(Keys);
        bool? saysLinear = keys["interpolation"]?.AsChoice(("linear", true), ("hold", false)), repeats = keys["outside"]?.AsChoice(("hold", false), ("repeat", true));
        Table table = TableSource.Read(job, entry, "file", [TableSource.NameOf(keys.Require("column"))]);
        CheckRange(table, entry.Key, min.IsConstant ? min.Value : double.NegativeInfinity, max.IsConstant ? max.Value : double.PositiveInfinity, isControl ? ControlRounding : 0);

        bool isLinear = saysLinear ?? !(isControl || table.NamesPeriods);
        var curve = new TableCurve(table, isLinear);
        if (table.Missing(0, "value") is { } missing)
            job.Notices.Add(new($"missing {entry.FullKey}", $"{missing} {(isLinear ? "A line bridges each gap" : "The value before each gap holds through it")}."));
        if (repeats is null) CheckReach(job, entry, table, curve, isOpenEnded: isControl && !isLinear && !table.NamesPeriods);
        return Expr.Interpolate(repeats is true ? curve.Repeated(job.Time.End, keys.Require("outside").At) : curve.Held(), Expr.Time);
    }

    private static void CheckRange(Table table, string name, double min, double max, double slack)
    {
        if (table.Rows.FirstOrDefault(row => row.Values[0] < min - (slack * Math.Abs(row.Values[0])) || row.Values[0] > max + (slack * Math.Abs(row.Values[0]))) is not { } row) return;
        double value = row.Values[0];
        throw table.At(row, 0).Error($"row {row.Line} gives {name} the value {value.Show(12)}, but it must be {(value < min ? $"at least {min.Show(12)}" : $"at most {max.Show(12)}")}"
            + (max <= 1 && value is > 1 and <= 100 ? $"; for a percentage write {value.Show(12)}%" : ""));
    }

    /// <summary>A table that misses the run is a mistake. One that covers part of it is worth a warning, unless it is a schedule whose last entry is meant to last.</summary>
    private static void CheckReach(JobDraft job, TomlValue entry, Table table, TableCurve curve, bool isOpenEnded)
    {
        double end = job.Time.End, slack = 1e-9 * end, to = isOpenEnded ? double.PositiveInfinity : curve.To;
        string reach = $"{table.FileName} covers t = {curve.From.Show()} to {curve.To.Show()}, but the run lasts from 0 to {end.Show()}";
        if (curve.From >= end || to < 0)
            throw entry.At.Error($"{reach}; {(table.Query.Calendar is null ? $"if its times are years or months, set {entry.FullKey}.origin" : $"check {entry.FullKey}.origin")}");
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
