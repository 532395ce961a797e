namespace MalariaHpc.Studies.Fitting;

/// <summary>
/// Levenberg–Marquardt on the Fisher information, which serves all three losses, with each step solved within the
/// bounds. MathNet's version takes only squares, and maps bounds away through a sine, so that no estimate ever reaches
/// one. Not for two threads.
/// </summary>
internal sealed class Marquardt(FitProblem problem, TangentStep code, CancellationToken cancellation)
{
    /// <summary>Relative to the stiffest coordinate.</summary>
    private const double FirstDamping = 1e-4, LeastDamping = 1e-30, MostDamping = 1e6;

    /// <summary>In log-likelihood, where ½ is one standard error.</summary>
    private const double NegligibleGain = 1e-3;

    /// <summary>The search ends after so many steps in a row that gain next to nothing.</summary>
    private const int MostIdleSteps = 3;

    private readonly UnitBox box = new(problem.Estimates);
    private readonly Predictor predictor = new(problem, code, cancellation);
    private readonly Likelihood likelihood = new(problem, cancellation);

    private double damping;

    /// <summary>Of the model. Negative once a run was wanted and refused.</summary>
    private int runsLeft;

    /// <param name="place">Where to start.</param>
    /// <param name="tolerance">The gain in log-likelihood that is not worth a step.</param>
    /// <param name="mostRuns">How often the model may be run.</param>
    /// <returns>Null if the model fails at the start.</returns>
    public Optimum? From(double[] place, double tolerance, int mostRuns)
    {
        if (predictor.At(box.ValuesAt(place)) is not { } prediction) return null;
        damping = FirstDamping;
        runsLeft = mostRuns - 1;
        int idleSteps = 0;
        while (true)
        {
            double[] spreads = likelihood.BestSpreads(prediction.Values);
            double[] weights = likelihood.Weights(prediction.Values, spreads);
            double loss = likelihood.Of(prediction.Values, spreads);
            BoxQuadratic local = Linearised(place, prediction, weights);
            if (!double.IsFinite(loss + local.Stiffest)) return null;

            bool isDone = idleSteps == MostIdleSteps || PromisesLessThan(tolerance, local);
            if (isDone || Descend(local, loss, spreads) is not { } step)
            {
                bool isStationary = runsLeft >= 0 && local.SteepestGain < NegligibleGain;
                bool hasConverged = isStationary || likelihood.IsExact(prediction.Values);
                return new(place, box.ValuesAt(place), prediction, weights, loss, hasConverged);
            }

            place = step.Place;
            prediction = step.Prediction;
            idleSteps = step.Gain < tolerance / 10 ? idleSteps + 1 : 0;
        }
    }

    /// <summary>Whether even the undamped step, that of Gauss and Newton, is not worth taking.</summary>
    private static bool PromisesLessThan(double tolerance, BoxQuadratic local) =>
        local.Stiffest < 1e-200 || local.GainAt(local.Best(LeastDamping * local.Stiffest)) < tolerance;

    /// <param name="gainRatio">What a step gained, over what it promised.</param>
    private static double DampingFactor(double gainRatio) => gainRatio switch
    {
        > 0.75 => 0.1,
        > 0.25 => 0.5,
        _ => 2,
    };

    /// <summary>Raises the damping ever faster until a step lowers the loss. Null if it or the runs give out.</summary>
    private Step? Descend(BoxQuadratic local, double loss, double[] spreads)
    {
        for (double growth = 4; ; growth *= 2)
        {
            if (damping > MostDamping || --runsLeft < 0) return null;
            double[] trial = local.Best(damping * local.Stiffest);
            if (predictor.At(box.ValuesAt(trial)) is { } prediction)
            {
                double gain = loss - likelihood.Of(prediction.Values, spreads);
                if (gain > 0)
                {
                    damping = Math.Max(LeastDamping, damping * DampingFactor(gain / local.GainAt(trial)));
                    return new(trial, prediction, gain);
                }
            }

            damping *= growth;
        }
    }

    /// <summary>Under each loss the score is Σ (y − μ) μ′ / variance, the information Σ μ′ μ′ᵀ / variance.</summary>
    private BoxQuadratic Linearised(double[] place, Prediction prediction, double[] weights)
    {
        double[] scale = box.SlopesAt(place);
        double[] score = new double[place.Length];
        double[,] information = new double[place.Length, place.Length];
        foreach (var (n, observation) in problem.Observations.Index())
        {
            double residual = observation.Value - prediction.Values[n];
            for (int i = 0; i < place.Length; i++)
            {
                double weighted = weights[n] * prediction.Slopes[i][n] * scale[i];
                score[i] += weighted * residual;
                for (int j = 0; j <= i; j++)
                {
                    information[i, j] += weighted * prediction.Slopes[j][n] * scale[j];
                    information[j, i] = information[i, j];
                }
            }
        }

        return new(place, score, information);
    }

    private sealed record Step(double[] Place, Prediction Prediction, double Gain);
}
