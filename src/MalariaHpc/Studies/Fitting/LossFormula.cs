using MalariaHpc.Engine.Cpu;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Fitting;

/// <summary>
/// One observation's term of the negative log-likelihood, and its variance, as machine code. Not for two threads.
/// </summary>
internal sealed class LossFormula(Loss loss)
{
    /// <summary>A count can be expected this seldom, but not never.</summary>
    private const double LeastMean = 1e-9;

    private static readonly Expr Observed = Expr.Input("observed");
    private static readonly Expr Fitted = Expr.Input("fitted");
    private static readonly Expr Spread = Expr.Input("spread");

    private static readonly Dictionary<Loss, Lazy<CompiledFormula>> Compiled =
        Enum.GetValues<Loss>().ToDictionary(each => each, each => new Lazy<CompiledFormula>(() => Compile(each)));

    private readonly CompiledFormula.Evaluator evaluator = Compiled[loss].Value.NewEvaluator();

    public double Term(double observed, double fitted, double spread) => Run(observed, fitted, spread)[0];

    public double Variance(double observed, double fitted, double spread) => Run(observed, fitted, spread)[1];

    private static CompiledFormula Compile(Loss loss)
    {
        Expr mean = Expr.Max(Fitted, LeastMean);
        var (term, variance) = loss switch
        {
            Loss.LeastSquares => Normal(Observed, Fitted, variance: Spread),
            Loss.Poisson => Poisson(Observed, mean),
            _ => NegativeBinomial(Observed, mean, k: Expr.Exp(Spread)),
        };
        return new([term, variance], [Observed, Fitted, Spread]);
    }

    /// <summary>½ ((y − μ)² / σ² + log σ²).</summary>
    private static (Expr Term, Expr Variance) Normal(Expr y, Expr mean, Expr variance) =>
        (0.5 * (((y - mean) * (y - mean) / variance) + Expr.Log(variance)), variance);

    /// <summary>Half the deviance, y log(y / μ) − (y − μ).</summary>
    private static (Expr Term, Expr Variance) Poisson(Expr y, Expr mean) => (YLogRatio(y, mean) - (y - mean), mean);

    /// <summary>
    /// Half the deviance, then what the saturated model owes to k. By Stirling's formula large terms cancel on paper.
    /// </summary>
    private static (Expr Term, Expr Variance) NegativeBinomial(Expr y, Expr mean, Expr k)
    {
        Expr halfDeviance = YLogRatio(y, mean) - ((y + k) * LogRatio(y + k, mean + k, y - mean));
        Expr term = halfDeviance + (0.5 * LogRatio(y + k, k, y)) + StirlingRest(k) - StirlingRest(y + k);
        return (term, mean + (mean * mean / k));
    }

    /// <summary>y log(y / μ), which is 0 at y = 0.</summary>
    private static Expr YLogRatio(Expr y, Expr mean) => Expr.If(y > 0, y * LogRatio(y, mean, y - mean), 0);

    /// <summary>
    /// log(a / b), given a − b. Near 1 the ratio's rounding would drown the last gains of a search, so there it is
    /// 2 artanh((a − b) / (a + b)).
    /// </summary>
    private static Expr LogRatio(Expr a, Expr b, Expr difference)
    {
        Expr r = difference / (a + b);
        Expr series = 2 * r * (1 + (r * r * ((1.0 / 3) + (r * r / 5))));
        return Expr.If(Expr.Abs(r) < 1e-3, series, Expr.Log(a / b));
    }

    /// <summary>
    /// log Γ(z) − (z − ½) log z + z − ½ log 2π, to 1e-11. Below 8 the series is reached by Γ(z + 1) = z Γ(z).
    /// </summary>
    private static Expr StirlingRest(Expr z)
    {
        Expr risingFactorial = z;
        for (int i = 1; i < 8; i++) risingFactorial *= z + i;
        Expr eightAbove = StirlingSeries(1 / (z + 8)) + ((z + 7.5) * Expr.Log(z + 8));
        Expr byRecurrence = eightAbove - ((z - 0.5) * Expr.Log(z)) - 8 - Expr.Log(risingFactorial);
        return Expr.If(z < 8, byRecurrence, StirlingSeries(1 / z));
    }

    private static Expr StirlingSeries(Expr r) =>
        r * ((1.0 / 12) - (r * r * ((1.0 / 360) - (r * r * ((1.0 / 1260) - (r * r / 1680))))));

    private ReadOnlySpan<double> Run(double observed, double fitted, double spread)
    {
        Span<double> inputs = evaluator.Inputs;
        inputs[0] = observed;
        inputs[1] = fitted;
        inputs[2] = spread;
        evaluator.Run();
        return evaluator.Outputs;
    }
}
