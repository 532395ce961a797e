using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Text;
using MathNet.Numerics.Distributions;

namespace MalariaHpc.Studies.Fitting;

/// <summary>What the data say of one estimate.</summary>
internal enum Verdict
{
    Determined,

    /// <summary>Its interval is wider than its range.</summary>
    Vague,

    /// <summary>Within the noise of these data, other estimates can make up for any change in its range.</summary>
    Blurred,

    /// <summary>Other estimates can make up for a change in it exactly, so more of the same data would not help.</summary>
    Confounded,

    /// <summary>It moves no observation.</summary>
    Idle,
}

/// <summary>The estimates of greatest likelihood, and how well the data determine them. The same bits for any team and device.</summary>
internal sealed class Fit
{
    private const int ScreenedStarts = 7, ScoutingRuns = 60, FinalRuns = 1000;
    private const double ScoutingTolerance = 1e-3, FinalTolerance = 1e-9;

    /// <summary>Past the first, only rounding keeps a standard error finite. Past the second, the others are to blame if it exceeds the range.</summary>
    private const double EndlessInflation = 1e6, HighInflation = 30;

    private readonly Covariance covariance;

    /// <summary>A spread that was estimated from the residuals is too small by this factor.</summary>
    private readonly double correction;

    private Fit(FitProblem problem, Optimum best, IReadOnlyList<Optimum> others)
    {
        (Problem, Best, Others, covariance) = (problem, best, others, new(best.Prediction.Slopes, best.Weights));
        Freedom = problem.Observations.Count - covariance.Rank;
        correction = problem.Loss == Loss.Poisson ? 1 : Math.Sqrt((double)problem.Observations.Count / Freedom);
        // Rounded, since the library's last digits depend on the platform.
        Quantile = Math.Round(problem.Loss == Loss.Poisson ? Normal.InvCDF(0, 1, 0.975) : StudentT.InvCDF(0, 1, Math.Min(Freedom, 100_000), 0.975), 6);
    }

    public FitProblem Problem { get; }

    public Optimum Best { get; }

    /// <summary>Where the searches from all starts ended, the best first.</summary>
    public IReadOnlyList<Optimum> Others { get; }

    /// <summary>The degrees of freedom of the residuals.</summary>
    public int Freedom { get; }

    /// <summary>Half a 95% interval, in standard errors.</summary>
    public double Quantile { get; }

    public IEnumerable<int> All => Enumerable.Range(0, Problem.Estimates.Count);

    /// <exception cref="InputException">The model fails at every start.</exception>
    public static Fit Of(FitProblem problem, Worker worker) => From(problem, new(problem, hasSlopes: true), Screening.BestStarts(problem, ScreenedStarts, worker), worker);

    /// <summary>Searches from the start that the job gives and from these places in the <see cref="UnitBox"/>.</summary>
    public static Fit From(FitProblem problem, TangentStep code, IEnumerable<double[]> screened, Worker worker)
    {
        double[][] starts = [new UnitBox(problem.Estimates).PlaceOf([.. problem.Estimates.Select(estimate => estimate.Start)]), .. screened];
        var ends = new Optimum?[starts.Length];
        Parallel.For(0, starts.Length, new() { MaxDegreeOfParallelism = worker.Threads, CancellationToken = worker.Cancellation }, i => ends[i] = Search(starts[i], ScoutingTolerance, ScoutingRuns));
        List<Optimum> found = [.. ends.OfType<Optimum>().OrderBy(end => end.Loss)];
        if (found.Count == 0)
            throw problem.At.Error($"the model goes below zero or turns non-finite at all {(Screening.Points + 1).Show()} starts of the fit; shorten time.step, or narrow the ranges");
        return new(problem, Search(found[0].Place, FinalTolerance, FinalRuns) ?? found[0], found);

        Optimum? Search(double[] start, double tolerance, int mostRuns) => new Marquardt(problem, code, worker.Cancellation).From(start, tolerance, mostRuns);
    }

    public bool IsOnBound(int i) => Best.Place[i] is <= 0 or >= 1;

    public Verdict VerdictOn(int i) => Judge(covariance, i, i);

    /// <summary>NaN where the data do not determine it. Estimates on their bounds count as free, so that they do not make the others look sure.</summary>
    public double StandardError(int i) => VerdictOn(i) is Verdict.Blurred or Verdict.Confounded or Verdict.Idle ? double.NaN : correction * covariance.StandardError(i);

    /// <summary>The 95% interval, cut to the range.</summary>
    public (double Low, double High) Interval(int i) =>
        (Math.Max(Best.Values[i] - (Quantile * StandardError(i)), Problem.Estimates[i].Min), Math.Min(Best.Values[i] + (Quantile * StandardError(i)), Problem.Estimates[i].Max));

    /// <summary>The estimates that make up for a change in this one.</summary>
    public IEnumerable<int> PartnersOf(int i) =>
        All.Where(j => j != i && VerdictOn(j) != Verdict.Idle).OrderByDescending(j => Math.Abs(covariance.Correlation(i, j)))
            .TakeWhile((j, rank) => rank == 0 || Math.Abs(covariance.Correlation(i, j)) > 0.99);

    /// <summary>
    /// For each estimate, the weights of independent normals in its draw. A normal says nothing true of one on its bound or not
    /// determined, so those have none. They are held one at a time, since holding one may determine its partners.
    /// </summary>
    public double[][] Loadings()
    {
        for (List<int> free = [.. All.Where(i => !IsOnBound(i))]; free.Count > 0;)
        {
            var given = new Covariance([.. free.Select(i => Best.Prediction.Slopes[i])], Best.Weights);
            int[] loose = [.. free.Where((i, k) => Judge(given, k, i) != Verdict.Determined)];
            if (loose.Length == 0) return [.. All.Select(i => free.Contains(i) ? given.Loadings(free.IndexOf(i)).Select(weight => correction * weight).ToArray() : [])];
            free.Remove(loose.MaxBy(i => given.StandardError(free.IndexOf(i)) / Problem.Estimates[i].Width));
        }

        return [.. All.Select(_ => Array.Empty<double>())];
    }

    private Verdict Judge(Covariance among, int place, int estimate)
    {
        double se = correction * among.StandardError(place), inflation = among.Inflation(place), width = Problem.Estimates[estimate].Width;
        return !double.IsFinite(se) ? Verdict.Idle
            : inflation > EndlessInflation ? Verdict.Confounded
            : inflation > HighInflation && se > width ? Verdict.Blurred
            : 2 * Quantile * se > width ? Verdict.Vague
            : Verdict.Determined;
    }
}
