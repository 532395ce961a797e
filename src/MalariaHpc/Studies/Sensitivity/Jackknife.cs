namespace MalariaHpc.Studies.Sensitivity;

/// <summary>An index with its 95% interval. What does not exist is NaN.</summary>
internal readonly record struct Estimate(double Value, double Low, double High)
{
    public static Estimate None { get; } = new(double.NaN, double.NaN, double.NaN);
}

/// <summary>
/// Intervals from leaving out one randomisation of the design at a time. Rows of Sobol points are not independent,
/// so resampling rows would misstate the error; the randomisations are.
/// </summary>
internal static class Jackknife
{
    /// <summary>
    /// Few and large, since the error of Sobol points falls faster with their number than that of an average over
    /// randomisations.
    /// </summary>
    public const int ReplicateBits = 3;

    public const int Replicates = 1 << ReplicateBits;

    /// <summary>With fewer complete rows than this, an outcome gets no indices.</summary>
    public const int FewestRows = 32;

    /// <summary>In place of the randomisation to leave out.</summary>
    public const int OmitNone = -1;

    /// <summary>The 97.5% point of Student's t with 7 degrees of freedom.</summary>
    private const double StudentT = 2.364624251592785;

    /// <param name="indicesWithout">Computes the indices without the rows of one randomisation.</param>
    public static Estimate[] Of(Func<int, double[]> indicesWithout)
    {
        double[][] partial = [.. Enumerable.Range(0, Replicates).Select(indicesWithout)];
        double[] whole = indicesWithout(OmitNone);
        var estimates = new Estimate[whole.Length];
        for (int i = 0; i < whole.Length; i++)
        {
            double margin = StudentT * StandardError(Array.ConvertAll(partial, indices => indices[i]));
            estimates[i] = new(whole[i], whole[i] - margin, whole[i] + margin);
        }

        return estimates;
    }

    /// <summary>√((n − 1) / n · Σ (θᵢ − mean)²), over the n values that each leave one randomisation out.</summary>
    private static double StandardError(double[] values)
    {
        double mean = values.Sum() / Replicates;
        double squares = values.Sum(value => (value - mean) * (value - mean));
        return Math.Sqrt(squares * (Replicates - 1) / Replicates);
    }
}
