using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>The finals that set an outcome against the same path's outcome under the first policy.</summary>
internal static class Comparison
{
    /// <summary>Missing if the event never came under either policy.</summary>
    public static string Difference(string outcome) => $"@difference {outcome}";

    /// <summary>1 or 0, so that its mean is the share.</summary>
    public static string IsLower(string outcome) => $"@lower {outcome}";

    /// <inheritdoc cref="IsLower"/>
    public static string IsEqual(string outcome) => $"@equal {outcome}";

    public static Slot Baseline(string outcome) => Slot.Column($"@baseline {outcome}");

    public static Assignment[] Finals(string outcome, Node value)
    {
        Node baseline = Baseline(outcome);
        Node neitherFailed = value.IsNumber() & baseline.IsNumber();
        Node difference = value - baseline;
        Node differenceOrMissing = Node.Select(difference.IsFinite(), difference, value.Like(double.PositiveInfinity));
        Node isLower = (value < baseline).ConvertTo(Kind.Double);
        Node isEqual = Node.Equal(value, baseline).ConvertTo(Kind.Double);
        return
        [
            new(Slot.Column(Difference(outcome)), differenceOrMissing.OrNaNUnless(neitherFailed)),
            new(Slot.Column(IsLower(outcome)), isLower.OrNaNUnless(neitherFailed)),
            new(Slot.Column(IsEqual(outcome)), isEqual.OrNaNUnless(neitherFailed)),
        ];
    }
}
