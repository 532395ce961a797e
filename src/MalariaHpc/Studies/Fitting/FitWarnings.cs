using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Fitting;

/// <summary>What must be said before anyone relies on a fit.</summary>
internal static class FitWarnings
{
    /// <summary>Half the 95% point of χ² on one degree of freedom: the data prefer no fit that leads by less.</summary>
    private const double Tie = 1.92;

    /// <summary>
    /// The square of the share of their size by which a shorter step may always move the fitted values.
    /// </summary>
    private const double LeastShift = 1e-6;

    /// <summary>A suggested step leaves this much room, since the estimates move when the fit is made again.</summary>
    private const double ShiftMargin = 16;

    private const int MostHalvings = 8;

    public static IEnumerable<Notice> Of(Fit fit, IEnumerable<FitErrors> errors, CancellationToken cancellation)
    {
        string[] messages =
        [
            .. Search(fit),
            .. Bounds(fit),
            .. Identifiability(fit),
            .. Overdispersion(fit),
            .. Step(fit, cancellation),
            .. errors.SelectMany(Adequacy),
        ];
        return messages.Select((message, i) => new Notice($"fit {i:000}", message));
    }

    /// <summary>As in "a, b and c".</summary>
    public static string List(IEnumerable<string> names)
    {
        string[] all = [.. names];
        return all.Length < 2 ? string.Concat(all) : $"{string.Join(", ", all[..^1])} and {all[^1]}";
    }

    private static string NameOf(Fit fit, int estimate) => fit.Problem.Estimates[estimate].Name;

    private static string Names(Fit fit, IEnumerable<int> estimates) => List(estimates.Select(i => NameOf(fit, i)));

    private static string Apart(Fit fit, IEnumerable<int> estimates)
    {
        int[] partners = [.. estimates.SelectMany(fit.PartnersOf).Except(estimates).Order()];
        string apart = $"{Names(fit, estimates)} apart";
        return partners.Length == 0 ? apart : $"{apart} from {Names(fit, partners)}";
    }

    private static IEnumerable<string> Search(Fit fit)
    {
        if (!fit.Best.HasConverged)
        {
            yield return "The fit did not converge, so better estimates may lie nearby. "
                + "A switch or a kink in the model can cause this, or a step too long for the ranges.";
        }

        foreach (Optimum rival in fit.Others.Where(other => other.HasConverged && other.Loss < fit.Best.Loss + Tie))
        {
            int[] distant = [.. fit.All.Where(i => IsDistant(fit, i, rival.Values[i]))];
            if (distant.Length == 0) continue;
            string values = List(distant.Select(i => $"{NameOf(fit, i)} = {rival.Values[i].Show(4)}"));
            yield return $"Another start fits about as well with {values}, far outside the intervals. "
                + "Narrow the ranges to the answer that you believe.";
            yield break;
        }
    }

    private static bool IsDistant(Fit fit, int estimate, double value)
    {
        double intervalWidth = 2 * fit.Quantile * fit.StandardError(estimate);
        double near = Math.Max(intervalWidth, 0.01 * fit.Problem.Estimates[estimate].Width);
        return Math.Abs(value - fit.Best.Values[estimate]) > near;
    }

    private static IEnumerable<string> Bounds(Fit fit)
    {
        foreach (int i in fit.All)
        {
            if (!fit.IsOnBound(i) || fit.VerdictOn(i) == Verdict.Idle) continue;
            string side = fit.Best.Place[i] <= 0 ? "lower" : "upper";
            yield return $"The estimate of {NameOf(fit, i)} is on its {side} bound, {fit.Best.Values[i].Show()}, "
                + "so the range decided it and not the data.";
        }
    }

    private static IEnumerable<string> Identifiability(Fit fit)
    {
        ILookup<Verdict, int> judged = fit.All.ToLookup(fit.VerdictOn);
        if (judged[Verdict.Confounded].Any())
        {
            yield return $"The data cannot tell {Apart(fit, judged[Verdict.Confounded])}: "
                + "other values fit exactly as well, so no standard error is given. "
                + "Fix them from other evidence, one at a time, until the rest are determined.";
        }

        if (judged[Verdict.Blurred].Any())
        {
            yield return $"The data cannot tell {Apart(fit, judged[Verdict.Blurred])}: "
                + "values all over the range fit about as well, so no standard error is given. "
                + "Estimate fewer of these, fixing one at a time from other evidence, "
                + "or observe another quantity that they move differently.";
        }

        if (judged[Verdict.Idle].Any())
        {
            string idle = Names(fit, judged[Verdict.Idle]);
            yield return $"Near the fit no observation moves with {idle}, so the data cannot determine that.";
        }

        int[] vague = [.. judged[Verdict.Vague].Where(i => !fit.IsOnBound(i))];
        if (vague.Length > 0)
        {
            yield return $"The data say little about {Names(fit, vague)}: "
                + "before it is cut to the bounds, the interval is wider than the range.";
        }
    }

    /// <summary>Pearson's χ² per degree of freedom is near 1 for Poisson counts, with variance 2 / freedom.</summary>
    private static IEnumerable<string> Overdispersion(Fit fit)
    {
        if (fit.Problem.Loss != Loss.Poisson) yield break;
        double chiSquared = 0;
        foreach (var (n, observation) in fit.Problem.Observations.Index())
        {
            double residual = observation.Value - fit.Best.Prediction.Values[n];
            chiSquared += residual * residual * fit.Best.Weights[n];
        }

        double ratio = chiSquared / fit.Freedom;
        if (ratio > Math.Max(1.5, 1 + (4 * Math.Sqrt(2.0 / fit.Freedom))))
        {
            yield return $"The counts scatter with {ratio.Show(3)} times the variance that the Poisson allows, "
                + "so the intervals are too narrow. Try fit.loss = \"negative-binomial\".";
        }
    }

    /// <summary>A search will gladly use the error of a long step to match the data.</summary>
    private static IEnumerable<string> Step(Fit fit, CancellationToken cancellation)
    {
        double[] values = fit.Best.Prediction.Values;
        double[] weights = fit.Best.Weights;
        double negligible = LeastShift * values.Select((value, n) => weights[n] * value * value).Sum();
        TimeGrid time = fit.Problem.Time.Halved;
        double[]? coarse = Predict(time);
        if (!(Shift(values, coarse) > Math.Max(0.25, negligible))) yield break;

        // The standard errors shrink as the fit improves, so only a negligible shift is sure to pass.
        for (int i = 0; i < MostHalvings && time.Steps <= Limits.Steps / 2; i++)
        {
            double[]? fine = Predict(time.Halved);
            if (Shift(coarse, fine) <= negligible / ShiftMargin) break;
            time = time.Halved;
            coarse = fine;
        }

        yield return "The fit depends on the step: "
            + "halving it moves the fitted values by more than half a standard error. "
            + StepSuggestion.Try(fit.Problem.Time, time.Step);

        double[]? Predict(TimeGrid grid)
        {
            FitProblem problem = fit.Problem with { Time = grid };
            return new Predictor(problem, new(problem, hasSlopes: false), cancellation).At(fit.Best.Values)?.Values;
        }

        double Shift(double[]? from, double[]? to) => from is null || to is null
            ? double.PositiveInfinity
            : to.Select((value, n) => weights[n] * (value - from[n]) * (value - from[n])).Sum();
    }

    private static IEnumerable<string> Adequacy(FitErrors errors)
    {
        if (!errors.IsWorseThanLine) yield break;
        yield return $"The model explains {errors.Variable} poorly: its root-mean-square error is "
            + $"{errors.Model.Show(4)}, and that of a straight line is {errors.Line.Show(4)}.";
    }
}
