namespace MalariaHpc.Studies.Fitting;

/// <summary>Where a search ended.</summary>
/// <param name="Place">In the unit box.</param>
/// <param name="Values">The estimates.</param>
/// <param name="Prediction">The model's values there.</param>
/// <param name="Weights">One over the variance of each observation.</param>
/// <param name="Loss">The negative log-likelihood, up to a constant.</param>
/// <param name="HasConverged">Whether nothing is left to gain nearby.</param>
internal sealed record Optimum(double[] Place, double[] Values, Prediction Prediction, double[] Weights, double Loss, bool HasConverged);

/// <summary>
/// Levenberg–Marquardt on the Fisher information, which serves all three losses, with each step solved within the bounds.
/// MathNet's version takes only squares, and maps bounds away through a sine, so that no estimate ever reaches one. Not for two threads.
/// </summary>
internal sealed class Marquardt(FitProblem problem, TangentStep code, CancellationToken cancellation)
{
    /// <summary>Relative to the stiffest coordinate.</summary>
    private const double FirstDamping = 1e-4, LeastDamping = 1e-30, MostDamping = 1e6;

    /// <summary>In log-likelihood, where ½ is one standard error.</summary>
    private const double NegligibleGain = 1e-3;

    private readonly UnitBox box = new(problem.Estimates);
    private readonly Predictor predictor = new(problem, code, cancellation);
    private readonly Likelihood likelihood = new(problem, cancellation);

    /// <param name="place">Where to start.</param>
    /// <param name="tolerance">The gain in log-likelihood that is not worth a step.</param>
    /// <param name="mostRuns">How often the model may be run.</param>
    /// <returns>Null if the model fails at the start.</returns>
    public Optimum? From(double[] place, double tolerance, int mostRuns)
    {
        if (predictor.At(box.ValuesAt(place)) is not { } prediction) return null;
        double damping = FirstDamping;
        for (int runs = 1, idleSteps = 0; ;)
        {
            double[] spreads = likelihood.BestSpreads(prediction.Values), weights = likelihood.Weights(prediction.Values, spreads);
            double loss = likelihood.Of(prediction.Values, spreads);
            BoxQuadratic local = Linearised(place, prediction, weights);
            if (!double.IsFinite(loss + local.Stiffest)) return null;
            bool isDone = local.Stiffest < 1e-200 || idleSteps == 3 || local.GainAt(local.Best(LeastDamping * local.Stiffest)) < tolerance;
            for (double growth = 4; ; damping *= growth, growth *= 2)
            {
                if (isDone || damping > MostDamping || runs++ >= mostRuns)
                    return new(place, box.ValuesAt(place), prediction, weights, loss, (runs <= mostRuns && local.SteepestGain < NegligibleGain) || likelihood.IsExact(prediction.Values));

                double[] trial = local.Best(damping * local.Stiffest);
                if (predictor.At(box.ValuesAt(trial)) is not { } next || loss - likelihood.Of(next.Values, spreads) is not (> 0 and var gain)) continue;
                damping = Math.Max(LeastDamping, damping * (gain / local.GainAt(trial)) switch { > 0.75 => 0.1, > 0.25 => 0.5, _ => 2 });
                (place, prediction, idleSteps) = (trial, next, gain < tolerance / 10 ? idleSteps + 1 : 0);
                break;
            }
        }
    }

    /// <summary>Under each loss the score is Σ (y − μ) μ′ / variance, and the information is Σ μ′ μ′ᵀ / variance.</summary>
    private BoxQuadratic Linearised(double[] place, Prediction prediction, double[] weights)
    {
        double[] scale = box.SlopesAt(place), gradient = new double[place.Length];
        var curvature = new double[place.Length, place.Length];
        foreach (var (n, observation) in problem.Observations.Index())
        {
            for (int i = 0; i < place.Length; i++)
            {
                double weighted = weights[n] * prediction.Slopes[i][n] * scale[i];
                gradient[i] += weighted * (observation.Value - prediction.Values[n]);
                for (int j = 0; j <= i; j++) curvature[j, i] = curvature[i, j] += weighted * prediction.Slopes[j][n] * scale[j];
            }
        }

        return new(place, gradient, curvature);
    }
}
