namespace MalariaHpc.Studies.Control;

/// <summary>
/// Pontryagin's forward–backward sweep, with a line search in the place of the usual fixed average of old and new
/// controls. Where the sweep stalls, or the Hamiltonian does not curve upwards in every control,
/// <see cref="QuasiNewton"/> takes over.
/// </summary>
internal sealed class Minimiser
{
    private const int MostIterations = 20_000;

    /// <summary>Iterations without a halving of the residual, after which the sweep has stalled.</summary>
    private const int SweepPatience = 3;

    /// <summary>Likewise, after which a converged plan is left alone.</summary>
    private const int PolishPatience = 20;

    private readonly LineSearch search;
    private readonly QuasiNewton quasiNewton;
    private readonly Optimality optimality;
    private readonly double[] direction;

    private Minimiser(IObjective objective, Iterate start)
    {
        search = new(objective, start);
        quasiNewton = new(objective.Box);
        optimality = new(objective.Box, start.Size);
        direction = new double[start.Values.Length];
    }

    public static Optimum Minimise(IObjective objective, double[] guess, Stopping stopping)
    {
        var start = new Iterate(guess.Length);
        guess.CopyTo(start.Values, 0);
        objective.Evaluate(start);
        bool sweeps = start.Curvature.All(curvature => curvature > 0);
        if (!start.IsFinite) return new(guess, start.Cost, 0, double.NaN, MethodName(sweeps), IsConverged: false);
        return new Minimiser(objective, start).Descend(sweeps, stopping);
    }

    private static string MethodName(bool sweeps) => sweeps ? "sweep" : "quasi-newton";

    private Optimum Descend(bool sweeps, Stopping stopping)
    {
        double residual = optimality.Residual(search.Current);
        double lastHalved = residual;
        int sinceHalved = 0;
        int iterations = 0;
        for (; residual > stopping.Aim && iterations < MostIterations; iterations++)
        {
            int patience = residual <= stopping.Tolerance ? PolishPatience : stopping.Patience;
            if (sinceHalved >= patience) break;
            sweeps = sweeps && sinceHalved < SweepPatience && SweepStep();
            if (!sweeps && !QuasiNewtonStepOrRestart()) break;
            quasiNewton.Remember(search.Previous, search.Current);

            residual = optimality.Residual(search.Current);
            sinceHalved++;
            if (residual <= lastHalved / 2)
            {
                lastHalved = residual;
                sinceHalved = 0;
            }
        }

        Iterate best = search.Current;
        return new(best.Values, best.Cost, iterations, residual, MethodName(sweeps), residual <= stopping.Tolerance);
    }

    /// <summary>Moves towards the controls that minimise the Hamiltonian. False if the cost does not fall.</summary>
    private bool SweepStep()
    {
        Iterate at = search.Current;
        for (int i = 0; i < direction.Length; i++) direction[i] = optimality.Characterised(at, i) - at.Values[i];
        return Array.TrueForAll(direction, double.IsFinite) && search.Advance(direction, mayLengthen: false);
    }

    private bool QuasiNewtonStepOrRestart() => QuasiNewtonStep() || (quasiNewton.Forget() && QuasiNewtonStep());

    private bool QuasiNewtonStep()
    {
        quasiNewton.Direction(search.Current, optimality.InverseCurvature, direction);
        return search.Advance(direction, mayLengthen: true);
    }
}
