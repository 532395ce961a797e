using static MalariaHpc.Studies.Control.Vectors;

namespace MalariaHpc.Studies.Control;

/// <summary>
/// Directions of a projected L-BFGS method with two metrics (Bertsekas, 1982). A value that its own slope would take to a
/// bound goes there. The others take the quasi-Newton step of the problem in which they alone are free.
/// </summary>
internal sealed class QuasiNewton(Box box)
{
    private const int Memory = 10;

    /// <summary>When the curvature along a value has changed by this factor, as it does fast under a root, what earlier moves showed of it misleads.</summary>
    private const double Stale = 2;

    /// <summary>The latest moves, oldest first, and how each changed the gradient.</summary>
    private readonly List<(double[] Move, double[] Turn)> pairs = [];
    private readonly double[] free = new double[box.Length], work = new double[box.Length], step = new double[box.Length], lastReach = new double[box.Length];

    /// <summary>The inverse curvature last seen, as a multiple of the reach.</summary>
    private double gain = 1;

    public void Remember(Iterate from, Iterate to)
    {
        var (move, turn) = pairs.Count < Memory ? (new double[box.Length], new double[box.Length]) : pairs[0];
        if (pairs.Count == Memory) pairs.RemoveAt(0);
        pairs.Add((Subtract(move, to.Values, from.Values), Subtract(turn, to.Gradient, from.Gradient)));
    }

    /// <returns>Whether there was anything to forget.</returns>
    public bool Forget()
    {
        bool knew = pairs.Count > 0;
        pairs.Clear();
        gain = 1;
        return knew;
    }

    /// <param name="at">Where to start.</param>
    /// <param name="reach">For each value, a guess at the inverse of the cost's curvature along it.</param>
    /// <param name="direction">Takes the result.</param>
    public void Direction(Iterate at, double[] reach, double[] direction)
    {
        for (int i = 0; i < direction.Length; i++)
        {
            if (reach[i] > Stale * lastReach[i] || lastReach[i] > Stale * reach[i]) Forget(i, reach[i]);
            double wanted = at.Values[i] - (gain * reach[i] * at.Gradient[i]);
            bool isHeld = wanted <= box.Lower[i] || wanted >= box.Upper[i];
            (free[i], direction[i]) = isHeld ? (0, box.Clamp(i, wanted) - at.Values[i]) : (1, 0);
        }

        Multiply(step, at.Gradient, free);
        ApplyInverseHessian(reach);
        AddScaled(direction, -1, step);
    }

    private void Forget(int index, double reach)
    {
        lastReach[index] = reach;
        foreach (var (move, turn) in pairs) move[index] = turn[index] = 0;
    }

    /// <summary>The two-loop recursion, on the free values. A pair that shows no upward curvature among them is passed over.</summary>
    private void ApplyInverseHessian(double[] reach)
    {
        Span<double> curvature = stackalloc double[Memory], share = stackalloc double[Memory];
        bool isScaled = false;
        for (int k = pairs.Count - 1; k >= 0; k--)
        {
            var (move, turn) = pairs[k];
            curvature[k] = Dot(move, Multiply(work, turn, free));
            if (!(curvature[k] > 0)) continue;
            share[k] = Dot(move, step) / curvature[k];
            AddScaled(step, -share[k], work);
            if (!isScaled) (gain, isScaled) = (curvature[k] / Dot(turn, Multiply(work, work, reach)), true);
        }

        for (int i = 0; i < step.Length; i++) step[i] *= gain * reach[i];
        for (int k = 0; k < pairs.Count; k++)
        {
            if (curvature[k] > 0) AddScaled(step, share[k] - (Dot(pairs[k].Turn, step) / curvature[k]), Multiply(work, pairs[k].Move, free));
        }
    }
}
