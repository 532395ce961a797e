namespace MalariaHpc.Studies.Control;

/// <summary>When the <see cref="Minimiser"/> stops.</summary>
/// <param name="Tolerance">The residual at which a plan counts as converged.</param>
/// <param name="Aim">
/// The search goes on to this residual for as long as that is quick, which settles controls that weigh little in the
/// cost.
/// </param>
/// <param name="Patience">It gives up after so many iterations in which the residual has not halved.</param>
internal sealed record Stopping(double Tolerance, double Aim, int Patience)
{
    public static Stopping Deterministic { get; } = new(1e-6, 1e-11, 3000);

    /// <summary>A mean over paths has sampling error, and small kinks where noise is limited.</summary>
    public static Stopping Expected { get; } = new(1e-4, 1e-5, 100);
}
