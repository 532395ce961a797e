namespace MalariaHpc.Studies.Control;

/// <summary>The best values found. The cost is NaN if not even the start had one.</summary>
internal sealed record Optimum(
    double[] Values, double Cost, int Iterations, double Residual, string Method, bool IsConverged);
