using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

internal sealed class Normal(double mean, double sd) : IDistribution
{
    private static readonly Lazy<LogConcave> Standard = new(() => new(z => -0.5 * z * z, mode: 0));

    public static Family Family { get; } = new("normal", ["mean", "sd"], "sd > 0", x => Create(x[0], x[1]));

    public Node Quantile(Tails tails) => Node.Fma(Standard.Value.Quantile(tails), sd, mean);

    public Tails TailsAt(Node x) => Standard.Value.TailsAt((x - mean) / sd);

    private static Normal? Create(double mean, double sd) => sd > 0 ? new(mean, sd) : null;
}
