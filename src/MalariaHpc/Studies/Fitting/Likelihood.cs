using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Fitting;

/// <summary>
/// How likely the data are, given the model's values. Each observable has a <i>spread</i> of its own, estimated with
/// the rest: the variance under least squares, and the logarithm of k, in the variance μ + μ²/k, under the negative
/// binomial. Not for two threads.
/// </summary>
internal sealed class Likelihood
{
    /// <summary>Data that the model matches to within this share of their size are matched exactly.</summary>
    private const double LeastError = 1e-9;

    private const double LeastLogK = -7, MostLogK = 21, PoissonLogK = 16, RoughLogK = 2;

    private readonly FitProblem problem;
    private readonly LossFormula formula;
    private readonly CancellationToken cancellation;

    /// <summary>For each observable, its observations.</summary>
    private readonly int[][] columns;

    /// <summary>For each observable, the mean square of its data, or 1 if that is 0.</summary>
    private readonly double[] sizes;

    public Likelihood(FitProblem problem, CancellationToken cancellation)
    {
        this.problem = problem;
        this.cancellation = cancellation;
        formula = new(problem.Loss);
        columns = [.. Enumerable.Range(0, problem.Observables.Count).Select(ObservationsOf)];
        sizes = Array.ConvertAll(columns, SizeOf);
    }

    /// <summary>
    /// The k of greatest likelihood for counts with these means. Infinite if they scatter no more than Poisson counts.
    /// </summary>
    public static double Dispersion(IReadOnlyList<(double Observed, double Fitted)> counts)
    {
        var formula = new LossFormula(Loss.NegativeBinomial);
        double best = BestLogK(logK => counts.Sum(count => formula.Term(count.Observed, count.Fitted, logK)));
        return best > PoissonLogK ? double.PositiveInfinity : Formula.ValueOf(Expr.Exp(best));
    }

    /// <summary>The negative log-likelihood, up to a constant.</summary>
    public double Of(double[] fitted, double[] spreads) =>
        columns.Select((column, j) => OfColumn(column, fitted, spreads[j])).Sum();

    /// <summary>Good enough to rank starts by, and quick.</summary>
    public double Roughly(double[] fitted)
    {
        if (problem.Loss != Loss.NegativeBinomial) return Of(fitted, BestSpreads(fitted));
        return Of(fitted, [.. columns.Select(_ => RoughLogK)]);
    }

    /// <summary>One over the variance of each observation.</summary>
    public double[] Weights(double[] fitted, double[] spreads)
    {
        double[] weights = new double[fitted.Length];
        foreach (var (n, observation) in problem.Observations.Index())
            weights[n] = 1 / formula.Variance(observation.Value, fitted[n], spreads[observation.Observable]);
        return weights;
    }

    public double[] BestSpreads(double[] fitted) => problem.Loss switch
    {
        Loss.LeastSquares => Variances(fitted),
        Loss.NegativeBinomial => [.. columns.Select(column => BestLogK(logK => OfColumn(column, fitted, logK)))],
        _ => new double[columns.Length],
    };

    /// <summary>Whether the errors are down to rounding.</summary>
    public bool IsExact(double[] fitted) => RelativeSquaredErrors(fitted).Max() <= Square(100 * LeastError);

    private static double Square(double x) => x * x;

    private static double BestLogK(Func<double, double> lossAt) => GoldenSection.Minimise(lossAt, LeastLogK, MostLogK);

    private double Observed(int n) => problem.Observations[n].Value;

    private int[] ObservationsOf(int observable)
    {
        IEnumerable<int> all = Enumerable.Range(0, problem.Observations.Count);
        return [.. all.Where(n => problem.Observations[n].Observable == observable)];
    }

    private double SizeOf(int[] column)
    {
        double meanSquare = column.Average(n => Square(Observed(n)));
        return meanSquare > 0 ? meanSquare : 1;
    }

    /// <summary>For each observable, the mean squared residual over its size.</summary>
    private double[] RelativeSquaredErrors(double[] fitted) =>
        [.. columns.Select((column, j) => column.Average(n => Square(Observed(n) - fitted[n])) / sizes[j])];

    private double[] Variances(double[] fitted)
    {
        double[] relative = RelativeSquaredErrors(fitted);
        double pooled = columns.Select((column, j) => column.Length * relative[j]).Sum() / fitted.Length;
        double[] variances = new double[columns.Length];
        for (int j = 0; j < columns.Length; j++)
        {
            // A column that the estimates could match exactly would get no variance, so it takes that of all the data.
            bool isShort = columns[j].Length <= problem.Estimates.Count + 1;
            variances[j] = sizes[j] * Math.Max(isShort ? pooled : relative[j], Square(LeastError));
        }

        return variances;
    }

    private double OfColumn(int[] column, double[] fitted, double spread)
    {
        cancellation.ThrowIfCancellationRequested();
        double sum = 0;
        foreach (int n in column) sum += formula.Term(Observed(n), fitted[n], spread);
        return sum;
    }
}
