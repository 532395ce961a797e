using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Compiler.Programs;

/// <summary>Numbers in a file, which may be written as expressions without names.</summary>
internal static class TomlNumbers
{
    /// <summary>A finite number.</summary>
    public static double AsNumber(this TomlValue value)
    {
        double number = Formula.ValueOf(value.AsExpr(Scope.Constants));
        return double.IsFinite(number) ? number : throw value.Error($"must be finite, not {number.Show()}");
    }

    public static long AsWhole(this TomlValue value, long least, long most)
    {
        if (value.Content is long exact && exact >= least && exact <= most) return exact;
        double number = value.AsNumber();
        if (double.IsInteger(number) && number >= least && number <= most) return (long)number;
        throw value.Error($"must be a whole number from {least.Show()} to {most.Show()}, not {number.Show(15)}");
    }
}
