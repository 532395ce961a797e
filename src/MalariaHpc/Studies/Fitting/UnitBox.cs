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
        Expr[] x = [.. estimates.Select(estimate => estimate.Input)];
        Expr[] mapped = [.. estimates.Select(e => e.Min > 0 ? e.Min * Expr.Exp(e.Input * Expr.Log(e.Max / e.Min)) : e.Min + (e.Input * e.Width))];
        (values, slopes) = (new(mapped, x), new([.. mapped.Zip(x, Derivative.Of)], x));
        places = new([.. estimates.Select(e => e.Min > 0 ? Expr.Log(e.Input / e.Min) / Expr.Log(e.Max / e.Min) : (e.Input - e.Min) / e.Width)], x);
    }

    /// <summary>The faces of the box are the bounds, exactly.</summary>
    public double[] ValuesAt(double[] place) =>
        [.. values.Evaluate(place).Select((value, i) => place[i] >= 1 ? estimates[i].Max : Math.Clamp(value, estimates[i].Min, estimates[i].Max))];

    /// <summary>The derivative of each value by its coordinate.</summary>
    public double[] SlopesAt(double[] place) => slopes.Evaluate(place);

    public double[] PlaceOf(double[] point) => [.. places.Evaluate(point).Select(place => Math.Clamp(place, 0, 1))];
}
