namespace MalariaHpc.Studies.Control;

/// <summary>When to stop.</summary>
/// <param name="Tolerance">The residual at which a plan counts as converged.</param>
/// <param name="Aim">The search goes on to this residual for as long as that is quick, which settles controls that weigh little in the cost.</param>
/// <param name="Patience">It gives up after so many iterations in which the residual has not halved.</param>
internal sealed record Stopping(double Tolerance, double Aim, int Patience)
{
    public static Stopping Deterministic { get; } = new(1e-6, 1e-11, 3000);

    /// <summary>A mean over paths has sampling error, and small kinks where noise is limited.</summary>
    public static Stopping Expected { get; } = new(1e-4, 1e-5, 100);
}

/// <summary>The best values found. The cost is NaN if not even the start had one.</summary>
internal sealed record Optimum(double[] Values, double Cost, int Iterations, double Residual, string Method, bool IsConverged);

/// <summary>
/// Pontryagin's forward–backward sweep, with a line search in the place of the usual fixed average of old and new controls.
/// Where the sweep stalls, or the Hamiltonian does not curve upwards in every control, <see cref="QuasiNewton"/> takes over.
/// </summary>
internal static class Minimiser
{
    public const string Sweep = "sweep", Newton = "quasi-newton";

    /// <summary>Iterations without a halving of the residual, after which the sweep has stalled, and after which a converged plan is left alone.</summary>
    private const int SweepPatience = 3, PolishPatience = 20;

    private const int MostIterations = 20_000;

    public static Optimum Minimise(IObjective objective, double[] guess, Stopping stopping)
    {
        var start = new Iterate(guess.Length);
        guess.CopyTo(start.Values, 0);
        objective.Evaluate(start);
        bool sweeps = start.Curvature.All(curvature => curvature > 0);
        if (!start.IsFinite) return new(guess, start.Cost, 0, double.NaN, sweeps ? Sweep : Newton, IsConverged: false);

        var (search, newton, optimality) = (new LineSearch(objective, start), new QuasiNewton(objective.Box), new Optimality(objective.Box, start.Size));
        double[] direction = new double[guess.Length];
        double residual = optimality.Residual(start), milestone = residual;
        int iterations = 0, sinceMilestone = 0;
        while (residual > stopping.Aim && iterations < MostIterations && sinceMilestone < (residual <= stopping.Tolerance ? PolishPatience : stopping.Patience))
        {
            sweeps = sweeps && sinceMilestone < SweepPatience && SweepOnce();
            if (!sweeps && !NewtonOnce() && !(newton.Forget() && NewtonOnce())) break;
            newton.Remember(search.Previous, search.Current);
            residual = optimality.Residual(search.Current);
            (milestone, sinceMilestone) = residual <= milestone / 2 ? (residual, 0) : (milestone, sinceMilestone + 1);
            iterations++;
        }

        return new(search.Current.Values, search.Current.Cost, iterations, residual, sweeps ? Sweep : Newton, residual <= stopping.Tolerance);

        bool SweepOnce()
        {
            Iterate at = search.Current;
            for (int i = 0; i < direction.Length; i++) direction[i] = optimality.Characterised(at, i) - at.Values[i];
            return Array.TrueForAll(direction, double.IsFinite) && search.Advance(direction, mayLengthen: false);
        }

        bool NewtonOnce()
        {
            newton.Direction(search.Current, optimality.Reach, direction);
            return search.Advance(direction, mayLengthen: true);
        }
    }
}
