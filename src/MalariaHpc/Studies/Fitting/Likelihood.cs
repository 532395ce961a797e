using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Fitting;

/// <summary>
/// How likely the data are, given the model's values. Each observable has a <i>spread</i> of its own, estimated with the rest:
/// the variance under least squares, and the logarithm of k, in the variance μ + μ²/k, under the negative binomial. Not for two threads.
/// </summary>
internal sealed class Likelihood
{
    /// <summary>A count can be expected this seldom, but not never.</summary>
    private const double LeastMean = 1e-9;

    /// <summary>Data that the model matches to within this share of their size are matched exactly.</summary>
    private const double LeastError = 1e-9;

    private const double LeastLogK = -7, MostLogK = 21, PoissonLogK = 16, RoughLogK = 2;

    private static readonly Expr Seen = Expr.Input("observed"), Expected = Expr.Input("fitted"), Spread = Expr.Input("spread");

    private static readonly Dictionary<Loss, Lazy<CompiledFormula>> Formulas = Enum.GetValues<Loss>().ToDictionary(loss => loss, loss => new Lazy<CompiledFormula>(() => Compile(loss)));

    private readonly FitProblem problem;
    private readonly CompiledFormula.Evaluator term;
    private readonly CancellationToken cancellation;

    /// <summary>For each observable, its observations.</summary>
    private readonly int[][] members;

    /// <summary>For each observable, the mean square of its data, or 1 if that is 0.</summary>
    private readonly double[] sizes;

    public Likelihood(FitProblem problem, CancellationToken cancellation)
    {
        (this.problem, this.cancellation, term) = (problem, cancellation, Formulas[problem.Loss].Value.NewEvaluator());
        members = [.. problem.Observables.Select((_, j) => Enumerable.Range(0, problem.Observations.Count).Where(i => problem.Observations[i].Observable == j).ToArray())];
        sizes = [.. members.Select(own => own.Average(i => Square(problem.Observations[i].Value)) is > 0 and var size ? size : 1)];
    }

    /// <summary>The negative log-likelihood, up to a constant.</summary>
    public double Of(double[] fitted, double[] spreads) => members.Select((own, j) => Of(own, fitted, spreads[j])).Sum();

    /// <summary>Good enough to rank starts by, and quick.</summary>
    public double Roughly(double[] fitted) => Of(fitted, problem.Loss == Loss.NegativeBinomial ? [.. members.Select(_ => RoughLogK)] : BestSpreads(fitted));

    /// <summary>One over the variance of each observation.</summary>
    public double[] Weights(double[] fitted, double[] spreads) => [.. fitted.Select((mean, i) => 1 / Term(i, mean, spreads[problem.Observations[i].Observable])[1])];

    public double[] BestSpreads(double[] fitted) => problem.Loss switch
    {
        Loss.LeastSquares => Variances(fitted),
        Loss.NegativeBinomial => [.. members.Select(own => Least(logK => Of(own, fitted, logK), LeastLogK, MostLogK))],
        _ => new double[members.Length],
    };

    /// <summary>The k of greatest likelihood for counts with these means. It is infinite if they scatter no more than Poisson counts.</summary>
    public static double Dispersion(IReadOnlyList<(double Observed, double Fitted)> counts)
    {
        CompiledFormula.Evaluator term = Formulas[Loss.NegativeBinomial].Value.NewEvaluator();
        double best = Least(logK => counts.Sum(count => Term(term, count.Observed, count.Fitted, logK)[0]), LeastLogK, MostLogK);
        return best > PoissonLogK ? double.PositiveInfinity : Formula.ValueOf(Expr.Exp(best));
    }

    /// <summary>Whether the errors are down to rounding.</summary>
    public bool IsExact(double[] fitted) => members.Select((own, j) => MeanSquare(own, fitted) / sizes[j]).Max() <= Square(100 * LeastError);

    private static double Square(double x) => x * x;

    /// <summary>Gives one observation's term of the negative log-likelihood, and its variance.</summary>
    private static CompiledFormula Compile(Loss loss)
    {
        Expr y = Seen, mean = Expr.Max(Expected, LeastMean), k = Expr.Exp(Spread), surprise = Expr.If(y > 0, y * LogRatio(y, mean, y - mean), 0);
        return new(loss switch
        {
            Loss.LeastSquares => [0.5 * (((y - Expected) * (y - Expected) / Spread) + Expr.Log(Spread)), Spread],
            Loss.Poisson => [surprise - (y - mean), mean],
            // Half the deviance, then what the saturated model owes to k. With Stirling's formula the large terms cancel on paper.
            _ => [surprise - ((y + k) * LogRatio(y + k, mean + k, y - mean)) + (0.5 * LogRatio(y + k, k, y)) + StirlingRest(k) - StirlingRest(y + k), mean + (mean * mean / k)],
        }, [Seen, Expected, Spread]);
    }

    /// <summary>log(a / b), given a − b. Near 1 the ratio's rounding would drown the last gains of a search, so there it is 2 artanh((a − b) / (a + b)).</summary>
    private static Expr LogRatio(Expr a, Expr b, Expr difference)
    {
        Expr r = difference / (a + b);
        return Expr.If(Expr.Abs(r) < 1e-3, 2 * r * (1 + (r * r * ((1.0 / 3) + (r * r / 5)))), Expr.Log(a / b));
    }

    /// <summary>log Γ(z) − (z − ½) log z + z − ½ log 2π, to 1e-11. Below 8 the series is reached by Γ(z + 1) = z Γ(z).</summary>
    private static Expr StirlingRest(Expr z)
    {
        Expr product = Enumerable.Range(1, 7).Aggregate(z, (sofar, i) => sofar * (z + i));
        return Expr.If(z < 8, Series(1 / (z + 8)) + ((z + 7.5) * Expr.Log(z + 8)) - ((z - 0.5) * Expr.Log(z)) - 8 - Expr.Log(product), Series(1 / z));

        static Expr Series(Expr r) => r * ((1.0 / 12) - (r * r * ((1.0 / 360) - (r * r * ((1.0 / 1260) - (r * r / 1680))))));
    }

    /// <summary>Golden-section search.</summary>
    private static double Least(Func<double, double> f, double low, double high)
    {
        const double Short = 0.3819660112501051;
        double x = low + (Short * (high - low)), least = f(x);
        while (high - low > 1e-5)
        {
            double trial = x - low > high - x ? x - (Short * (x - low)) : x + (Short * (high - x)), value = f(trial);
            if (value < least) (x, trial, least) = (trial, x, value);
            (low, high) = trial < x ? (trial, high) : (low, trial);
        }

        return x;
    }

    /// <summary>A column so short that the estimates could match it exactly would get no variance, so it takes the relative error of all the data.</summary>
    private double[] Variances(double[] fitted)
    {
        double[] relative = [.. members.Select((own, j) => MeanSquare(own, fitted) / sizes[j])];
        double pooled = members.Select((own, j) => own.Length * relative[j]).Sum() / fitted.Length;
        return [.. members.Select((own, j) => sizes[j] * Math.Max(own.Length > problem.Estimates.Count + 1 ? relative[j] : pooled, Square(LeastError)))];
    }

    private double MeanSquare(int[] own, double[] fitted) => own.Average(i => Square(problem.Observations[i].Value - fitted[i]));

    private double Of(int[] own, double[] fitted, double spread)
    {
        cancellation.ThrowIfCancellationRequested();
        double sum = 0;
        foreach (int i in own) sum += Term(i, fitted[i], spread)[0];
        return sum;
    }

    private ReadOnlySpan<double> Term(int observation, double fitted, double spread) => Term(term, problem.Observations[observation].Value, fitted, spread);

    private static ReadOnlySpan<double> Term(CompiledFormula.Evaluator term, double observed, double fitted, double spread)
    {
        Span<double> inputs = term.Inputs;
        (inputs[0], inputs[1], inputs[2]) = (observed, fitted, spread);
        term.Run();
        return term.Outputs;
    }
}
