using System.Numerics;

namespace MalariaHpc.Studies.Analysis;

internal enum Stability { Unknown, Stable, Neutral, Unstable }

/// <param name="States">The value of each live state.</param>
/// <param name="Stability">Against small disturbances that keep the conserved totals.</param>
/// <param name="Eigenvalues">Of the Jacobian, the largest real part first.</param>
internal sealed record Equilibrium(double[] States, Stability Stability, IReadOnlyList<Complex> Eigenvalues);
