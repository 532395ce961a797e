using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Control;

/// <summary>
/// The least cost of one policy at the plain values, by RK4 in double precision. It is compiled once and serves every
/// point, on any thread.
/// </summary>
internal sealed class DeterministicProblem
{
    private readonly TimeGrid time;
    private readonly AdjointProgram program;
    private readonly CompiledFormula bounds;

    public DeterministicProblem(Experiment experiment, Policy policy)
    {
        time = experiment.Time;
        var plain = new Simulation
        {
            Model = experiment.Model,
            Policy = policy,
            Time = time,
            Scheme = SchemeList.RungeKutta4,
            Inputs = experiment.Sweep.Inputs,
        };
        program = new(plain, lanes: 1);

        var definitions = Definitions.Of(experiment.Model);
        var limits = policy.ScheduledControls(plain.Model).SelectMany(control => (Expr[])[control.Min, control.Max]);
        Expr[] atStep = new Clock(time, Stage.Start).Read([.. limits.Select(definitions.Expand)]);
        bounds = new(atStep, [TimeGrid.StepIndex, .. experiment.Sweep.Inputs]);
    }

    /// <summary>The plainest schedules: no effort, half and full. With no upper bound, full is 1 above none.</summary>
    public static double[][] Guesses(Box box)
    {
        double[] none = [.. Enumerable.Range(0, box.Length).Select(i => box.Clamp(i, 0))];
        double[] full = [.. box.Upper.Select((upper, i) => double.IsFinite(upper) ? upper : none[i] + 1)];
        double[] half = [.. none.Zip(full, (a, b) => (a + b) / 2)];
        return [none, half, full];
    }

    /// <summary>The cost at the point with these swept values.</summary>
    public MeanCost CostAt(double[] inputs, CancellationToken cancellation) =>
        new(program, inputs, BoundsAt(inputs), paths: 1, new ParallelLoop(Threads: 1, cancellation));

    /// <summary>Each step has the bounds that hold at its start.</summary>
    public Box BoundsAt(double[] inputs)
    {
        int controls = program.Controls.Count;
        var box = new Box(new double[time.Steps * controls], new double[time.Steps * controls], controls);
        CompiledFormula.Evaluator evaluator = bounds.NewEvaluator();
        inputs.CopyTo(evaluator.Inputs[1..]);
        for (int n = 0; n < time.Steps; n++)
        {
            evaluator.Inputs[0] = n;
            evaluator.Run();
            for (int j = 0; j < controls; j++)
            {
                box.Lower[(n * controls) + j] = evaluator.Outputs[2 * j];
                box.Upper[(n * controls) + j] = evaluator.Outputs[(2 * j) + 1];
            }
        }

        return box;
    }

    public Optimum Solve(double[] inputs, CancellationToken cancellation)
    {
        MeanCost cost = CostAt(inputs, cancellation);
        double[][] guesses = Guesses(cost.Box);
        double[] cheapest = guesses.MinBy(guess => cost.Of(guess)) ?? [];
        Optimum first = Minimiser.Minimise(cost, cheapest, Stopping.Deterministic);
        if (first.Iterations > 0) return first;

        // No effort or full effort may only look optimal, because a little more or less changes nothing.
        Optimum fromHalf = Minimiser.Minimise(cost, guesses[1], Stopping.Deterministic);
        double margin = Stopping.Deterministic.Tolerance * Math.Abs(first.Cost);
        return fromHalf.Cost < first.Cost - margin ? fromHalf : first;
    }
}
