namespace MalariaHpc.Studies.Uncertainty.Distributions;

internal static class LogNormal
{
    public static Family Family { get; } = new("lognormal", ["meanlog", "sdlog"], "sdlog > 0", x => x[1] > 0 ? new Exponentiated(new Normal(x[0], x[1])) : null);
}
