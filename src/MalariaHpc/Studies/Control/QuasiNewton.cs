using static MalariaHpc.Studies.Control.Vectors;

namespace MalariaHpc.Studies.Control;

/// <summary>
/// Directions of a projected L-BFGS method with two metrics (Bertsekas, 1982). A value that its own slope would take
/// to a bound goes there. The others take the quasi-Newton step of the problem in which they alone are free.
/// </summary>
internal sealed class QuasiNewton(Box box)
{
    private const int Memory = 10;

    /// <summary>
    /// When the curvature along a value has changed by this factor, as it does fast under a root, what earlier moves
    /// showed of it misleads.
    /// </summary>
    private const double Stale = 2;

    /// <summary>The latest moves s, oldest first, and the change y that each made in the gradient.</summary>
    private readonly List<(double[] S, double[] Y)> pairs = [];

    /// <summary>1 for a value that is free, and 0 for one that goes to a bound.</summary>
    private readonly double[] free = new double[box.Length];

    /// <summary>The free part of the gradient, and then the inverse Hessian times that.</summary>
    private readonly double[] q = new double[box.Length];

    private readonly double[] lastDiagonal = new double[box.Length];
    private readonly double[] work = new double[box.Length];

    /// <summary>The recursion starts from H₀ = γ · diagonal, where γ matches the curvature last seen.</summary>
    private double gamma = 1;

    public void Remember(Iterate from, Iterate to)
    {
        var (s, y) = pairs.Count < Memory ? (new double[box.Length], new double[box.Length]) : pairs[0];
        if (pairs.Count == Memory) pairs.RemoveAt(0);
        Subtract(s, to.Values, from.Values);
        Subtract(y, to.Gradient, from.Gradient);
        pairs.Add((s, y));
    }

    /// <returns>Whether there was anything to forget.</returns>
    public bool Forget()
    {
        bool knew = pairs.Count > 0;
        pairs.Clear();
        gamma = 1;
        return knew;
    }

    /// <param name="at">Where to start.</param>
    /// <param name="diagonal">For each value, a guess at the inverse of the cost's curvature along it.</param>
    /// <param name="direction">Takes the result.</param>
    public void Direction(Iterate at, double[] diagonal, double[] direction)
    {
        for (int i = 0; i < direction.Length; i++)
        {
            ForgetIfStale(i, diagonal[i]);
            double wanted = at.Values[i] - (gamma * diagonal[i] * at.Gradient[i]);
            bool isActive = wanted <= box.Lower[i] || wanted >= box.Upper[i];
            free[i] = isActive ? 0 : 1;
            direction[i] = isActive ? box.Clamp(i, wanted) - at.Values[i] : 0;
        }

        Multiply(q, at.Gradient, free);
        ApplyInverseHessian(diagonal);
        AddScaled(direction, -1, q);
    }

    private void ForgetIfStale(int index, double diagonal)
    {
        bool isStale = diagonal > Stale * lastDiagonal[index] || lastDiagonal[index] > Stale * diagonal;
        if (!isStale) return;
        lastDiagonal[index] = diagonal;
        foreach (var (s, y) in pairs) s[index] = y[index] = 0;
    }

    /// <summary>
    /// The two-loop recursion, on the free values. A pair that shows no upward curvature sᵀy among them is passed over.
    /// </summary>
    private void ApplyInverseHessian(double[] diagonal)
    {
        Span<double> curvature = stackalloc double[Memory];
        Span<double> alpha = stackalloc double[Memory];
        bool isScaled = false;
        for (int k = pairs.Count - 1; k >= 0; k--)
        {
            var (s, y) = pairs[k];
            double[] freeY = Multiply(work, y, free);
            curvature[k] = Dot(s, freeY);
            if (!(curvature[k] > 0)) continue;
            alpha[k] = Dot(s, q) / curvature[k];
            AddScaled(q, -alpha[k], freeY);
            if (!isScaled) gamma = curvature[k] / Dot(y, Multiply(work, freeY, diagonal));
            isScaled = true;
        }

        for (int i = 0; i < q.Length; i++) q[i] *= gamma * diagonal[i];
        for (int k = 0; k < pairs.Count; k++)
        {
            if (!(curvature[k] > 0)) continue;
            var (s, y) = pairs[k];
            double beta = Dot(y, q) / curvature[k];
            AddScaled(q, alpha[k] - beta, Multiply(work, s, free));
        }
    }
}
