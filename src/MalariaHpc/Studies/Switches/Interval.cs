namespace MalariaHpc.Studies.Switches;

/// <summary>Bounds on a value over a span of time. A condition that may go either way runs from 0 to 1.</summary>
internal readonly record struct Interval(double Low, double High)
{
    public static Interval Everything => new(double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>A value that is NaN throughout counts as one too, since every comparison with it is false.</summary>
    public bool IsPoint => Low.Equals(High);

    public bool IsTrue => !(Low <= 0 && High >= 0);

    public bool IsFalse => Low == 0 && High == 0;

    public static implicit operator Interval(double value) => new(value, value);

    public static Interval operator +(Interval a, Interval b) => Corners(a, b, (x, y) => x + y);

    public static Interval operator -(Interval a, Interval b) => a + -b;

    public static Interval operator -(Interval a) => new(-a.High, -a.Low);

    public static Interval operator *(Interval a, Interval b) => Corners(a, b, (x, y) => x * y);

    public static Interval operator /(Interval a, Interval b) =>
        b.IsTrue || b.IsPoint ? Corners(a, b, (x, y) => x / y) : Everything;

    public static Interval Condition(bool always, bool never) => new(always ? 1 : 0, never ? 0 : 1);

    public static Interval Hull(Interval a, Interval b) => new(Math.Min(a.Low, b.Low), Math.Max(a.High, b.High));

    /// <summary>Of a function that is monotone in each argument.</summary>
    public static Interval Corners(Interval a, Interval b, Func<double, double, double> function)
    {
        if ((a.IsPoint && b.IsPoint) || double.IsNaN(a.Low) || double.IsNaN(b.Low)) return function(a.Low, b.Low);
        Interval atLow = Hull(function(a.Low, b.Low), function(a.Low, b.High));
        Interval atHigh = Hull(function(a.High, b.Low), function(a.High, b.High));
        Interval all = Hull(atLow, atHigh);
        return double.IsNaN(all.Low) ? Everything : all;
    }

    public static Interval Power(Interval x, Interval y)
    {
        bool isWhole = y.IsPoint && double.IsInteger(y.Low);
        if (x.High < 0 && y.IsPoint && !isWhole) return double.NaN;
        if (x.Low >= 0 || (isWhole && x.High < 0)) return Corners(x, y, Math.Pow);
        return isWhole && y.Low >= 0 ? Hull(Corners(x, y, Math.Pow), Math.Pow(0, y.Low)) : Everything;
    }

    public Interval Abs()
    {
        if (Low >= 0) return this;
        return High <= 0 ? -this : new(0, Math.Max(-Low, High));
    }

    /// <summary>Of a rising function. Where it exists on only a part of the interval, nothing is known.</summary>
    public Interval Rising(Func<double, double> function)
    {
        var image = new Interval(function(Low), function(High));
        return double.IsNaN(image.Low) == double.IsNaN(image.High) ? image : Everything;
    }

    /// <summary>Of the sine or the cosine, which has a crest at the given angle.</summary>
    public Interval Wave(Func<double, double> function, double crest)
    {
        if (IsPoint) return function(Low);
        Interval ends = Hull(function(Low), function(High));
        return new(Passes(crest + Math.PI) ? -1 : ends.Low, Passes(crest) ? 1 : ends.High);
    }

    private bool Passes(double angle) => !(Math.Ceiling((Low - angle) / Math.Tau) > (High - angle) / Math.Tau);
}
