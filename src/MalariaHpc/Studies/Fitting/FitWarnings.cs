using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Fitting;

/// <summary>What must be said before anyone relies on a fit.</summary>
internal static class FitWarnings
{
    /// <summary>Half the 95% point of χ² with one degree of freedom: the data do not prefer a fit that leads by less.</summary>
    private const double Tie = 1.92;

    /// <summary>
    /// The square of the share of their size by which a shorter step may always move the fitted values.
    /// </summary>
    private const double LeastShift = 1e-6;

    /// <summary>A suggested step leaves this much room, since the estimates move when the fit is made again.</summary>
    private const double ShiftMargin = 16;

    private const int MostHalvings = 8;

    public static IEnumerable<Notice> Of(Fit fit, IEnumerable<FitErrors> errors, CancellationToken cancellation) =>
        Search(fit).Concat(Bounds(fit)).Concat(Identifiability(fit)).Concat(Scatter(fit)).Concat(Step(fit, cancellation)).Concat(errors.SelectMany(Adequacy))
            .Select((message, i) => new Notice($"fit {i:000}", message));

    public static string List(IEnumerable<string> names) => names.ToArray() is [_, _, ..] and [.. var most, var last] ? $"{string.Join(", ", most)} and {last}" : string.Concat(names);

    private static string Names(Fit fit, IEnumerable<int> estimates) => List(estimates.Select(i => fit.Problem.Estimates[i].Name));

    private static string Apart(Fit fit, IEnumerable<int> estimates) =>
        $"{Names(fit, estimates)} apart" + (estimates.SelectMany(fit.PartnersOf).Except(estimates).Order().ToArray() is [_, ..] partners ? $" from {Names(fit, partners)}" : "");

    private static IEnumerable<string> Search(Fit fit)
    {
        if (!fit.Best.HasConverged)
            yield return "The fit did not converge, so better estimates may lie nearby. A switch or a kink in the model can cause this, or a step too long for the ranges.";

        foreach (Optimum rival in fit.Others.Where(other => other.HasConverged && other.Loss < fit.Best.Loss + Tie))
        {
            int[] apart = [.. fit.All.Where(i => Math.Abs(rival.Values[i] - fit.Best.Values[i]) > Math.Max(2 * fit.Quantile * fit.StandardError(i), 0.01 * fit.Problem.Estimates[i].Width))];
            if (apart.Length == 0) continue;
            yield return $"Another start fits about as well with {List(apart.Select(i => $"{fit.Problem.Estimates[i].Name} = {rival.Values[i].Show(4)}"))}, far outside the intervals. "
                + "Narrow the ranges to the answer that you believe.";
            yield break;
        }
    }

    private static IEnumerable<string> Bounds(Fit fit) => fit.All.Where(i => fit.IsOnBound(i) && fit.VerdictOn(i) != Verdict.Idle).Select(i =>
        $"The estimate of {fit.Problem.Estimates[i].Name} is on its {(fit.Best.Place[i] <= 0 ? "lower" : "upper")} bound, {fit.Best.Values[i].Show()}, so the range decided it and not the data.");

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

        if (judged[Verdict.Idle].Any()) yield return $"Near the fit no observation moves with {Names(fit, judged[Verdict.Idle])}, so the data cannot determine that.";
        if (judged[Verdict.Vague].Where(i => !fit.IsOnBound(i)).ToArray() is [_, ..] vague)
            yield return $"The data say little about {Names(fit, vague)}: before it is cut to the bounds, the interval is wider than the range.";
    }

    /// <summary>Pearson's χ² for each degree of freedom is near 1 for Poisson counts, with the variance 2 / freedom.</summary>
    private static IEnumerable<string> Scatter(Fit fit)
    {
        if (fit.Problem.Loss != Loss.Poisson) yield break;
        double ratio = fit.Problem.Observations.Zip(fit.Best.Prediction.Values, (seen, fitted) => seen.Value - fitted).Zip(fit.Best.Weights, (miss, weight) => miss * miss * weight).Sum() / fit.Freedom;
        if (ratio > Math.Max(1.5, 1 + (4 * Math.Sqrt(2.0 / fit.Freedom))))
            yield return $"The counts scatter with {ratio.Show(3)} times the variance that the Poisson allows, so the intervals are too narrow. Try fit.loss = \"negative-binomial\".";
    }

    /// <summary>A search will gladly use the error of a long step to match the data.</summary>
    private static IEnumerable<string> Step(Fit fit, CancellationToken cancellation)
    {
        double[] values = fit.Best.Prediction.Values, weights = fit.Best.Weights;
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

    private static IEnumerable<string> Adequacy(FitErrors errors) => !errors.IsWorseThanLine ? [] :
        [$"The model explains {errors.Variable} poorly: its root-mean-square error is {errors.Model.Show(4)}, and that of a straight line is {errors.Line.Show(4)}."];
}
