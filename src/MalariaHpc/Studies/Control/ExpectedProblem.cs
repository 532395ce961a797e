using System.Numerics;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;

namespace MalariaHpc.Studies.Control;

/// <summary>
/// The open-loop schedule of one policy with the least mean cost over training paths. Those have the job's uncertain
/// inputs and parameter noise under a seed of their own. Demographic noise is left out: √rate has no slope at zero.
/// </summary>
internal sealed class ExpectedProblem
{
    /// <summary>The paths that run together. It is fixed, because it sets the order of sums.</summary>
    public const int Lanes = 64;

    public const string Nominal = "nominal";

    private const int FewestPaths = 1 << 10;
    private const int MostPaths = 1 << 16;
    private const int UsualPathSteps = 1 << 21;

    /// <summary>A job's seed is below 2⁶³, so no job reports on these paths.</summary>
    private const ulong TrainingSeed = 1UL << 63;

    private readonly AdjointProgram program;
    private readonly int paths;
    private readonly bool hasNoise;

    public ExpectedProblem(Experiment experiment, Policy policy, int? vectorBits = null)
    {
        Simulation job = experiment.Simulation;
        paths = TrainingPaths(experiment);
        hasNoise = job.Noise.Sigmas.Count > 0;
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
    public static bool HasSpread(Simulation simulation) =>
        simulation.Noise.Sigmas.Count > 0 || simulation.Setups.Any(setup => setup.Drawn.Count > 0);

    /// <summary>A power of two.</summary>
    public static int TrainingPaths(Experiment experiment)
    {
        long wanted = Math.Max(UsualPathSteps / experiment.Time.Steps, experiment.Paths / 16);
        return 1 << BitOperations.Log2((uint)Math.Clamp(wanted, FewestPaths, MostPaths));
    }

    public MeanCost CostAt(double[] inputs, Box box, ParallelLoop loop) => new(program, inputs, box, paths, loop);

    /// <param name="inputs">The point's swept values.</param>
    /// <param name="box">The bounds at the plain values.</param>
    /// <param name="nominal">The deterministic optimum.</param>
    /// <param name="loop">The threads that may work on it.</param>
    public Optimum Solve(double[] inputs, Box box, Optimum nominal, ParallelLoop loop)
    {
        MeanCost cost = CostAt(inputs, box, loop);
        double[][] guesses = [nominal.Values, .. DeterministicProblem.Guesses(box)];
        double[] guess = guesses.MinBy(schedule => cost.Of(schedule)) ?? [];
        if (!hasNoise) return Minimiser.Minimise(cost, guess, Stopping.Expected);

        var (trained, heldOut) = Refine(cost, guess);
        bool bothConverged = trained.IsConverged && nominal.IsConverged;
        bool keepsNominal = bothConverged && cost.Of(nominal.Values, heldOut: true) < heldOut;
        return keepsNominal ? nominal with { Cost = cost.Of(nominal.Values), Method = Nominal } : trained;
    }

    /// <summary>
    /// A value for every step would learn the training paths' own noise. So the schedule gets ever more knots, until
    /// twice running that does not lower the cost on held-out paths.
    /// </summary>
    private static (Optimum Best, double HeldOut) Refine(MeanCost cost, double[] guess)
    {
        int steps = cost.Box.Times;
        int intervals = 1;
        Optimum last = Train(cost, intervals, guess);
        Optimum best = last;
        double least = cost.Of(best.Values, heldOut: true);
        int iterations = last.Iterations;
        int misses = 0;
        while (misses < 2 && intervals < steps)
        {
            intervals = 8 * intervals > steps ? steps : 4 * intervals;
            last = Train(cost, intervals, double.IsFinite(last.Cost) ? last.Values : guess);
            iterations += last.Iterations;
            double heldOut = cost.Of(last.Values, heldOut: true);
            if (heldOut <= least)
            {
                best = last;
                least = heldOut;
                misses = 0;
            }
            else
            {
                misses++;
            }
        }

        return (best with { Iterations = iterations }, least);
    }

    private static Optimum Train(MeanCost cost, int intervals, double[] guess)
    {
        if (intervals == cost.Box.Times) return Minimiser.Minimise(cost, guess, Stopping.Expected);
        var knots = new Knots(cost, intervals);
        Optimum optimum = Minimiser.Minimise(knots, knots.Sample(guess), Stopping.Expected);
        return optimum with { Values = knots.Schedule(optimum.Values) };
    }
}
