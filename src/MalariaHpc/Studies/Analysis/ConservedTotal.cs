using MathNet.Numerics.LinearAlgebra;

namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// A weighted sum of states that never changes. It stands in for the equation of one state, which has weight 1 here
/// and 0 in every other total.
/// </summary>
internal sealed record ConservedTotal(int State, double[] Weights)
{
    /// <summary>What is left of a drift that is a combination of others, as a share of its turnover.</summary>
    private const double Dependent = 1e-12;

    /// <summary>
    /// Finds the linear relations among drifts sampled at scattered states, by Gram–Schmidt. Unlike a look at the
    /// flows' ends, this also sees births that are written to balance deaths.
    /// </summary>
    /// <param name="samples">More of them than there are states.</param>
    /// <param name="order">All states; the last of each total gives up its equation.</param>
    public static List<ConservedTotal> Find(IReadOnlyList<Linearisation> samples, IReadOnlyList<int> order)
    {
        var totals = new List<ConservedTotal>();
        var basis = new List<(Vector<double> Drift, Vector<double> Weights)>();
        double[] turnover = [.. order.Order().Select(state => samples.Max(sample => sample.Turnover[state]))];
        foreach (int state in order)
        {
            Vector<double> drift = CreateVector.Dense(samples.Count, i => samples[i].Drift[state]);
            Vector<double> weights = CreateVector.Dense(order.Count, i => i == state ? 1.0 : 0);

            // The second pass removes what rounding left of the first.
            foreach (var other in basis.Concat(basis))
            {
                double projection = drift * other.Drift;
                drift -= projection * other.Drift;
                weights -= projection * other.Weights;
            }

            double rest = drift.L2Norm();
            IEnumerable<double> tidied = weights.Select((weight, place) => Tidy(weight, place, state));
            if (rest <= Dependent * turnover[state]) totals.Add(new(state, [.. tidied]));
            else basis.Add((drift / rest, weights / rest));
        }

        return totals;

        // A weight is noise by what it adds to the total, which a tiny weight on a huge state need not be.
        double Tidy(double weight, int place, int state)
        {
            double whole = Math.Round(weight);
            if (Math.Abs(whole) is >= 1 and <= 1000 && Math.Abs(weight - whole) < 1e-8) return whole;
            return Math.Abs(weight) * turnover[place] <= 1e-8 * turnover[state] ? 0 : weight;
        }
    }

    public double Of(double[] states) => Weights.Select((weight, i) => weight * states[i]).Sum();
}
