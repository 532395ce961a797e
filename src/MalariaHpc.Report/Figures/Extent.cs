namespace MalariaHpc.Report.Figures;

/// <summary>The values that an axis must hold.</summary>
internal sealed class Extent
{
    private readonly List<double[]> mains = [];

    public double Low { get; private set; } = double.PositiveInfinity;

    public double High { get; private set; } = double.NegativeInfinity;

    public double LeastPositive { get; private set; } = double.PositiveInfinity;

    /// <summary>
    /// Whether the main values reach down to the top ÷ a ratio, with a fifth of them within a decade of that, and
    /// hardly anything that a logarithm cannot show.
    /// </summary>
    public bool Spans(double ratio)
    {
        int all = 0, flat = 0, zero = 0;
        double least = double.PositiveInfinity;
        foreach (double[] values in mains)
        {
            foreach (double value in values)
            {
                if (!double.IsNaN(value)) all++;
                if (value < 10 * High / ratio) flat++;
                if (value <= 0) zero++;
                if (value > 0) least = Math.Min(least, value);
            }
        }

        bool isHardlyNegative = Low > -High / 20;
        bool isWide = High >= ratio * least;
        bool isOftenFlat = 5 * flat >= all;
        bool isSeldomZero = 20 * zero <= all;
        return isHardlyNegative && isWide && isOftenFlat && isSeldomZero;
    }

    /// <summary>Values that must fit, such as the edges of a band.</summary>
    public Extent Add(params double[] values)
    {
        foreach (double value in values)
        {
            if (!double.IsFinite(value)) continue;
            Low = Math.Min(Low, value);
            High = Math.Max(High, value);
            if (value > 0) LeastPositive = Math.Min(LeastPositive, value);
        }

        return this;
    }

    /// <summary>Values that must also be readable, and so decide between a linear and a logarithmic axis.</summary>
    public Extent AddMain(params double[] values)
    {
        mains.Add(values);
        return Add(values);
    }
}
