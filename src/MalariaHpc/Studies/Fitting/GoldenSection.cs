namespace MalariaHpc.Studies.Fitting;

/// <summary>Golden-section search for the minimum of a function of one number.</summary>
internal static class GoldenSection
{
    /// <summary>The shorter part of a golden cut, (3 − √5) / 2.</summary>
    private const double Short = 0.3819660112501051;

    private const double Tolerance = 1e-5;

    public static double Minimise(Func<double, double> f, double low, double high)
    {
        double best = low + (Short * (high - low));
        double least = f(best);
        while (high - low > Tolerance)
        {
            bool isLeftLonger = best - low > high - best;
            double trial = isLeftLonger ? best - (Short * (best - low)) : best + (Short * (high - best));
            double value = f(trial);

            // The worse of the two points becomes an end of the bracket.
            double worse = trial;
            if (value < least)
            {
                worse = best;
                best = trial;
                least = value;
            }

            if (worse < best) low = worse;
            else high = worse;
        }

        return best;
    }
}
