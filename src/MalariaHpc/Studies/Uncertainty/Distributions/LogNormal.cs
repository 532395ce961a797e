namespace MalariaHpc.Studies.Uncertainty.Distributions;

internal static class LogNormal
{
    public static Family Family { get; } = new("lognormal", ["meanlog", "sdlog"], "sdlog > 0", x => Create(x[0], x[1]));

    private static Exponentiated? Create(double meanLog, double sdLog) =>
        sdLog > 0 ? new(new Normal(meanLog, sdLog)) : null;
}
