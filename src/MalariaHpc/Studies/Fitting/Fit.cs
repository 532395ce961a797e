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

    /// <summary>Other estimates can make up for a change in it exactly, so more such data would not help.</summary>
    Confounded,

    /// <summary>It moves no observation.</summary>
    Idle,
}

/// <summary>
/// The estimates of greatest likelihood, and how well the data determine them. The same bits for any threads or device.
/// </summary>
internal sealed class Fit
{
    private const int ScreenedStarts = 7, ScoutingRuns = 60, FinalRuns = 1000;
    private const double ScoutingTolerance = 1e-3, FinalTolerance = 1e-9;

    /// <summary>Past this, only rounding keeps a standard error finite.</summary>
    private const double EndlessInflation = 1e6;

    /// <summary>Past this, the other estimates are to blame for a standard error that exceeds the range.</summary>
    private const double HighInflation = 30;

    private readonly Covariance covariance;

    /// <summary>A spread that was estimated from the residuals is too small by this factor.</summary>
    private readonly double correction;

    private Fit(FitProblem problem, Optimum best, IReadOnlyList<Optimum> others)
    {
        Problem = problem;
        Best = best;
        Others = others;
        covariance = new(best.Prediction.Slopes, best.Weights);
        Freedom = problem.Observations.Count - covariance.Rank;

        bool isSpreadKnown = problem.Loss == Loss.Poisson;
        correction = isSpreadKnown ? 1 : Math.Sqrt((double)problem.Observations.Count / Freedom);
        double quantile = isSpreadKnown
            ? Normal.InvCDF(0, 1, 0.975)
            : StudentT.InvCDF(0, 1, Math.Min(Freedom, 100_000), 0.975);

        // Rounded, since the library's last digits depend on the platform.
        Quantile = Math.Round(quantile, 6);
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
    public static Fit Of(FitProblem problem, Worker worker)
    {
        var code = new TangentStep(problem, hasSlopes: true);
        return From(problem, code, Screening.BestStarts(problem, ScreenedStarts, worker), worker);
    }

    /// <summary>Searches from the job's own start and from these places in the <see cref="UnitBox"/>.</summary>
    public static Fit From(FitProblem problem, TangentStep code, IEnumerable<double[]> screened, Worker worker)
    {
        double[] given = [.. problem.Estimates.Select(estimate => estimate.Start)];
        double[][] starts = [new UnitBox(problem.Estimates).PlaceOf(given), .. screened];
        var ends = new Optimum?[starts.Length];
        var options = new ParallelOptions
        {
            MaxDegreeOfParallelism = worker.Threads,
            CancellationToken = worker.Cancellation,
        };
        Parallel.For(0, starts.Length, options, i => ends[i] = Search(starts[i], ScoutingTolerance, ScoutingRuns));

        List<Optimum> found = [.. ends.OfType<Optimum>().OrderBy(end => end.Loss)];
        if (found.Count == 0)
        {
            string tried = (Screening.Points + 1).Show();
            throw problem.At.Error($"the model goes below zero or turns non-finite at all {tried} starts of the fit; "
                + "shorten time.step, or narrow the ranges");
        }

        Optimum best = Search(found[0].Place, FinalTolerance, FinalRuns) ?? found[0];
        return new(problem, best, found);

        Optimum? Search(double[] start, double tolerance, int mostRuns) =>
            new Marquardt(problem, code, worker.Cancellation).From(start, tolerance, mostRuns);
    }

    public bool IsOnBound(int i) => Best.Place[i] is <= 0 or >= 1;

    public Verdict VerdictOn(int i) => Judge(covariance, i, i);

    /// <summary>
    /// NaN where the data do not determine it. Estimates on their bounds count as free, so that they do not make the
    /// others look sure.
    /// </summary>
    public double StandardError(int i)
    {
        if (VerdictOn(i) is Verdict.Blurred or Verdict.Confounded or Verdict.Idle) return double.NaN;
        return correction * covariance.StandardError(i);
    }

    /// <summary>The 95% interval, cut to the range.</summary>
    public (double Low, double High) Interval(int i)
    {
        Estimate estimate = Problem.Estimates[i];
        double margin = Quantile * StandardError(i);
        return (Math.Max(Best.Values[i] - margin, estimate.Min), Math.Min(Best.Values[i] + margin, estimate.Max));
    }

    /// <summary>The estimates that make up for a change in this one.</summary>
    public IEnumerable<int> PartnersOf(int i)
    {
        IEnumerable<int> others = All.Where(j => j != i && VerdictOn(j) != Verdict.Idle);
        return others.OrderByDescending(Closeness).TakeWhile((j, rank) => rank == 0 || Closeness(j) > 0.99);

        double Closeness(int j) => Math.Abs(covariance.Correlation(i, j));
    }

    /// <summary>
    /// For each estimate, the weights of independent normals in its draw. A normal says nothing true of one on its
    /// bound or not determined, so those have none. They are held one at a time, since holding one may determine its
    /// partners.
    /// </summary>
    public double[][] Loadings()
    {
        double[][] loadings = [.. All.Select(_ => Array.Empty<double>())];
        List<int> free = [.. All.Where(i => !IsOnBound(i))];
        while (free.Count > 0)
        {
            var conditional = new Covariance([.. free.Select(i => Best.Prediction.Slopes[i])], Best.Weights);
            int[] loose = [.. free.Where((i, place) => Judge(conditional, place, i) != Verdict.Determined)];
            if (loose.Length == 0)
            {
                foreach (var (place, i) in free.Index())
                    loadings[i] = Array.ConvertAll(conditional.Loadings(place), weight => correction * weight);
                break;
            }

            int loosest = loose.MaxBy(i => conditional.StandardError(free.IndexOf(i)) / Problem.Estimates[i].Width);
            free.Remove(loosest);
        }

        return loadings;
    }

    private Verdict Judge(Covariance among, int place, int estimate)
    {
        double se = correction * among.StandardError(place);
        double inflation = among.Inflation(place);
        double width = Problem.Estimates[estimate].Width;
        if (!double.IsFinite(se)) return Verdict.Idle;
        if (inflation > EndlessInflation) return Verdict.Confounded;
        if (inflation > HighInflation && se > width) return Verdict.Blurred;
        return 2 * Quantile * se > width ? Verdict.Vague : Verdict.Determined;
    }
}
