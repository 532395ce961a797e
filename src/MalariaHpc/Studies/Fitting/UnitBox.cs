using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Fitting;

/// <summary>
/// The coordinates of the search, each from 0 to 1. A range above zero is taken in logarithms, where rates that act
/// as a product lie along a straight valley. Not for two threads.
/// </summary>
internal sealed class UnitBox
{
    private readonly IReadOnlyList<Estimate> estimates;
    private readonly Formula values, slopes, places;

    public UnitBox(IReadOnlyList<Estimate> estimates)
    {
        this.estimates = estimates;
        Expr[] inputs = [.. estimates.Select(estimate => estimate.Input)];
        Expr[] mapped = [.. estimates.Select(estimate => FromUnit(estimate, estimate.Input))];
        values = new(mapped, inputs);
        slopes = new([.. mapped.Zip(inputs, Derivative.Of)], inputs);
        places = new([.. estimates.Select(estimate => ToUnit(estimate, estimate.Input))], inputs);
    }

    /// <summary>The faces of the box are the bounds, exactly.</summary>
    public double[] ValuesAt(double[] place)
    {
        double[] mapped = values.Evaluate(place);
        return [.. estimates.Select((range, i) =>
            place[i] >= 1 ? range.Max : Math.Clamp(mapped[i], range.Min, range.Max))];
    }

    /// <summary>The derivative of each value by its coordinate.</summary>
    public double[] SlopesAt(double[] place) => slopes.Evaluate(place);

    public double[] PlaceOf(double[] point) => [.. places.Evaluate(point).Select(place => Math.Clamp(place, 0, 1))];

    private static Expr FromUnit(Estimate range, Expr place) => range.Min > 0
        ? range.Min * Expr.Exp(place * Expr.Log(range.Max / range.Min))
        : range.Min + (place * range.Width);

    private static Expr ToUnit(Estimate range, Expr value) => range.Min > 0
        ? Expr.Log(value / range.Min) / Expr.Log(range.Max / range.Min)
        : (value - range.Min) / range.Width;
}
