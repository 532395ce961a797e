namespace MalariaHpc.Language.Expressions;

/// <summary>Values over strictly increasing times. Outside them the nearest value holds.</summary>
/// <param name="Times">At least one time.</param>
/// <param name="Values">One value a time.</param>
/// <param name="IsLinear">Whether neighbours are joined by a line; else each value holds until the next time.</param>
internal sealed record Curve(double[] Times, double[] Values, bool IsLinear)
{
    public Fingerprint Fingerprint { get; } = Fingerprint.Of(IsLinear ? 1UL : 0).With(Times).With(Values);
}
