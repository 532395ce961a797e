using System.Numerics;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;

namespace MalariaHpc.Studies.Control;

/// <summary>
/// The open-loop schedule of one policy with the least mean cost over training paths. Those have the job's uncertain inputs and
/// parameter noise under a seed of their own. Demographic noise is left out: its √rate has no slope at zero.
/// </summary>
internal sealed class ExpectedProblem
{
    /// <summary>The paths that run together. It is fixed, because it sets the order of sums.</summary>
    public const int Lanes = 64;

    public const string Nominal = "nominal";

    private const int FewestPaths = 1 << 10, MostPaths = 1 << 16, UsualPathSteps = 1 << 21;

    /// <summary>A job's seed is below 2⁶³, so no job reports on these paths.</summary>
    private const ulong TrainingSeed = 1UL << 63;

    private readonly AdjointProgram program;
    private readonly int paths;
    private readonly bool hasNoise;

    public ExpectedProblem(Experiment experiment, Policy policy, int? vectorBits = null)
    {
        Simulation job = experiment.Simulation;
        (paths, hasNoise) = (TrainingPaths(experiment), job.Noise.Sigmas.Count > 0);
        var training = new Simulation
        {
            Model = job.Model,
            Policy = policy,
            Time = job.Time,
            Scheme = job.Scheme as ISmoothScheme ?? (hasNoise ? SchemeList.EulerMaruyama : SchemeList.RungeKutta4),
            Noise = job.Noise with { IsDemographic = false },
            Seed = job.Seed ^ TrainingSeed,
            Inputs = experiment.Sweep.Inputs,
            Setups = [.. job.Setups.Where(setup => setup.Drawn.Count > 0)],
        };
        program = new(training, Lanes, vectorBits);
    }

    /// <summary>Whether training paths would differ. If not, the deterministic plan is the answer.</summary>
    public static bool HasSpread(Simulation simulation) => simulation.Noise.Sigmas.Count > 0 || simulation.Setups.Any(setup => setup.Drawn.Count > 0);

    public static int TrainingPaths(Experiment experiment) =>
        1 << BitOperations.Log2((uint)Math.Clamp(Math.Max(UsualPathSteps / experiment.Time.Steps, experiment.Paths / 16), FewestPaths, MostPaths));

    public MeanCost CostAt(double[] inputs, Box box, ParallelLoop team) => new(program, inputs, box, paths, team);

    /// <param name="inputs">The point's swept values.</param>
    /// <param name="box">The bounds at the plain values.</param>
    /// <param name="nominal">The deterministic optimum.</param>
    /// <param name="team">Who may work on it.</param>
    public Optimum Solve(double[] inputs, Box box, Optimum nominal, ParallelLoop team)
    {
        MeanCost cost = CostAt(inputs, box, team);
        double[] guess = DeterministicProblem.Guesses(box).Prepend(nominal.Values).MinBy(schedule => cost.Of(schedule)) ?? [];
        if (!hasNoise) return Minimiser.Minimise(cost, guess, Stopping.Expected);

        var (trained, heldOut) = Refine(cost, guess);
        bool keepsNominal = trained.IsConverged && nominal.IsConverged && cost.Of(nominal.Values, heldOut: true) < heldOut;
        return keepsNominal ? nominal with { Cost = cost.Of(nominal.Values), Method = Nominal } : trained;
    }

    /// <summary>
    /// A value for every step would learn the training paths' own noise. So the schedule gets ever more knots, until twice
    /// running that does not lower the cost on held-out paths.
    /// </summary>
    private static (Optimum Best, double HeldOut) Refine(MeanCost cost, double[] guess)
    {
        int steps = cost.Box.Times, intervals = 1;
        Optimum best = Train(cost, intervals, guess), last = best;
        double least = cost.Of(best.Values, heldOut: true);
        for (int misses = 0; misses < 2 && intervals < steps;)
        {
            intervals = 8 * intervals > steps ? steps : 4 * intervals;
            Optimum next = Train(cost, intervals, double.IsFinite(last.Cost) ? last.Values : guess);
            last = next with { Iterations = last.Iterations + next.Iterations };
            double heldOut = cost.Of(last.Values, heldOut: true);
            if (heldOut <= least) (best, least, misses) = (last, heldOut, 0);
            else misses++;
        }

        return (best with { Iterations = last.Iterations }, least);
    }

    private static Optimum Train(MeanCost cost, int intervals, double[] guess)
    {
        if (intervals == cost.Box.Times) return Minimiser.Minimise(cost, guess, Stopping.Expected);
        var knots = new Knots(cost, intervals);
        Optimum optimum = Minimiser.Minimise(knots, knots.Sample(guess), Stopping.Expected);
        return optimum with { Values = knots.Schedule(optimum.Values) };
    }
}
