namespace MalariaHpc.Studies.Sensitivity;

/// <summary>Which rows of a design have a value of an outcome in all their runs, and how far those spread.</summary>
internal sealed class Coverage
{
    /// <summary>Values closer than this, relatively, differ only by rounding, as a closed population's do.</summary>
    private const double Rounding = 1e-12;

    public long Complete { get; private set; }

    /// <summary>Rows in which the event never came in some run.</summary>
    public long Missing { get; private set; }

    /// <summary>Rows in which some run failed.</summary>
    public long Failed { get; private set; }

    public double Min { get; private set; } = double.PositiveInfinity;

    public double Max { get; private set; } = double.NegativeInfinity;

    public bool IsEnough => Complete >= Jackknife.FewestRows;

    public bool IsConstant => Max - Min <= Rounding * Math.Abs(Max);

    /// <summary>What <see cref="Merge"/> takes.</summary>
    public double[] State => [Complete, Missing, Failed, Min, Max];

    /// <summary>Counts other rows, and gives what follows their state.</summary>
    public ReadOnlySpan<double> Merge(ReadOnlySpan<double> state)
    {
        Complete += (long)state[0];
        Missing += (long)state[1];
        Failed += (long)state[2];
        if (state[0] > 0) Widen(state[3], state[4]);
        return state[5..];
    }

    /// <summary>Counts a row, and says whether it is complete.</summary>
    /// <param name="runs">The outcome in each run of the row.</param>
    /// <param name="samples">How many of the leading runs make the outcome's variance.</param>
    public bool Admit(ReadOnlySpan<double> runs, int samples)
    {
        bool isMissing = false;
        bool isFailed = false;
        foreach (double value in runs)
        {
            isMissing |= double.IsInfinity(value);
            isFailed |= double.IsNaN(value);
        }

        if (isFailed) Failed++;
        else if (isMissing) Missing++;
        if (isFailed || isMissing) return false;

        Complete++;
        foreach (double value in runs[..samples]) Widen(value, value);
        return true;
    }

    private void Widen(double min, double max)
    {
        Min = Math.Min(Min, min);
        Max = Math.Max(Max, max);
    }
}
