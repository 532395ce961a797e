namespace MalariaHpc.Studies.Sensitivity;

/// <summary>The sums of the powers 0 to 4 of an outcome, taken about its first value, for its kurtosis.</summary>
internal sealed class PowerSums
{
    private readonly double[] sums = new double[5];
    private double shift;

    public double Count => sums[0];

    /// <summary>3 for a normal outcome, and about 1 / p for an event of small chance p.</summary>
    public double Kurtosis
    {
        get
        {
            double[] central = Moved(sums, -sums[1] / Count);
            return Count * central[4] / (central[2] * central[2]);
        }
    }

    /// <summary>What <see cref="Merge"/> takes.</summary>
    public double[] State => [shift, .. sums];

    public void Add(double value)
    {
        if (Count == 0) shift = value;
        double power = 1;
        for (int k = 0; k < sums.Length; k++)
        {
            sums[k] += power;
            power *= value - shift;
        }
    }

    public void Merge(ReadOnlySpan<double> state)
    {
        if (Count == 0) shift = state[0];
        double[] other = Moved(state[1..], state[0] - shift);
        for (int k = 0; k < sums.Length; k++) sums[k] += other[k];
    }

    /// <summary>The sums of the powers of x + move from those of x: the binomial theorem, by Pascal's rule.</summary>
    private static double[] Moved(ReadOnlySpan<double> sums, double move)
    {
        double[] moved = [.. sums];
        for (int lowest = 1; lowest < moved.Length; lowest++)
        {
            for (int k = moved.Length - 1; k >= lowest; k--) moved[k] += move * moved[k - 1];
        }

        return moved;
    }
}
