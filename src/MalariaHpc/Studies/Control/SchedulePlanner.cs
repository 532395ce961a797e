using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Diagnostics;

namespace MalariaHpc.Studies.Control;

/// <summary>
/// Finds the schedule of every optimised policy at every point, and writes the tables <c>controls</c> and
/// <c>optimizations</c>.
/// </summary>
internal sealed class SchedulePlanner : IPlanner
{
    public const string Converged = "converged", NotConverged = "not-converged";

    private readonly Experiment experiment;
    private readonly List<Problem> problems = [];
    private readonly StepAdvice stepAdvice;

    public SchedulePlanner(Experiment experiment)
    {
        this.experiment = experiment;
        stepAdvice = new(experiment);
        bool hasSpread = ExpectedProblem.HasSpread(experiment.Simulation);
        foreach (var (index, policy) in experiment.Policies.Index())
        {
            if (policy.Optimization == Optimization.None) continue;
            bool trains = policy.Optimization == Optimization.Expected && hasSpread;
            var deterministic = new Lazy<DeterministicProblem>(() => new(experiment, policy));
            var expected = trains ? new Lazy<ExpectedProblem>(() => new(experiment, policy)) : null;
            problems.Add(new(index, deterministic, expected));
        }
    }

    public static TableSchema Controls { get; } =
        TableSchema.Of("controls", new("time"), Column.Text("control"), new("value"));

    public static TableSchema Optimizations { get; } = TableSchema.Of(
        "optimizations",
        new("cost"),
        Column.Count("iterations"),
        new("residual"),
        Column.Text("method"),
        Column.Text("status"));

    public int PointsAtOnce => problems.Exists(problem => problem.Expected is not null) ? 1 : 16;

    public double[] Plan(PointRange points, Worker worker, ResultBatch results)
    {
        var loop = new ParallelLoop(worker.Threads, worker.Cancellation);
        var tasks = new List<(int Point, Problem Problem, DeterministicProblem Plain)>();
        foreach (int point in Enumerable.Range(points.First, points.Count))
        {
            // Compiled here, since only the worker's own thread has the stack for a deep expression.
            foreach (Problem problem in problems) tasks.Add((point, problem, problem.Deterministic.Value));
        }

        var nominal = new Optimum[tasks.Count];
        loop.For(tasks.Count, (task, _) =>
        {
            double[] inputs = experiment.Sweep.ValuesAt(tasks[task].Point);
            nominal[task] = tasks[task].Plain.Solve(inputs, loop.Cancellation);
        });

        double[] schedules = new double[points.Count * experiment.ScheduleLength];
        foreach (var (task, (point, problem, plain)) in tasks.Index())
        {
            Optimum optimum = nominal[task];
            if (problem.Expected is { } expected)
            {
                double[] inputs = experiment.Sweep.ValuesAt(point);
                optimum = expected.Value.Solve(inputs, plain.BoundsAt(inputs), nominal[task], loop);
            }

            int startOfPoint = (point - points.First) * experiment.ScheduleLength;
            optimum.Values.CopyTo(schedules, startOfPoint + experiment.ScheduleOffset(problem.Policy));
            Record(point, problem, optimum, results);
        }

        return schedules;
    }

    private static string NoConvergence(Optimum optimum, Stopping stopping) =>
        $"The optimiser did not converge: after {optimum.Iterations.Counted("iteration")} "
        + $"the residual is {optimum.Residual.Show(2)}, above {stopping.Tolerance.Show()}. "
        + $"The results use the best plan so far, marked {NotConverged} in optimizations.parquet. "
        + "Usual causes are a kink or jump in the cost or the flows "
        + "(abs, min, max, if: round abs(x) off as sqrt(x^2 + 1e-4)), "
        + "a control that needs a min and a max, and a time.step too long for strong control.";

    private Notice Failure(Optimum optimum, Problem problem, int scenario)
    {
        if (optimum is { Iterations: 0, Residual: double.NaN })
            return new("optimiser could not start", NoStart(scenario), scenario, IsFailure: true);
        Stopping stopping = problem.Expected is null ? Stopping.Deterministic : Stopping.Expected;
        return new("optimiser did not converge", NoConvergence(optimum, stopping), scenario, IsFailure: true);
    }

    private string NoStart(int scenario)
    {
        Exits exits = stepAdvice.ExitsOf(scenario);
        List<string> cures = [.. exits.Drains.Select(drain => drain.Explain(experiment.Model, experiment.Time))];
        if (stepAdvice.IsTooLongFor(exits))
            cures.Add($"The step is too long for the model's rates. {stepAdvice.Suggestion(0)}");
        if (cures.Count == 0)
            cures.Add("Keep each divisor, log and root in the cost and the flows away from zero, as in log(x + 1e-6).");
        return "The optimiser could not start: with no, half and full effort alike, "
            + $"a state went negative or the cost or its slope was not finite. {string.Join(" ", cures)} "
            + $"The schedule is not optimised, and is marked {NotConverged} in optimizations.parquet.";
    }

    private void Record(int point, Problem problem, Optimum optimum, ResultBatch results)
    {
        int scenario = experiment.ScenarioOf(point, problem.Policy);
        Policy policy = experiment.Policies[problem.Policy];
        results[Optimizations].Begin(scenario, policy.Name)
            .Add(optimum.Cost)
            .Add(optimum.Iterations)
            .Add(optimum.Residual)
            .Add(optimum.Method)
            .Add(optimum.IsConverged ? Converged : NotConverged);
        if (!optimum.IsConverged) results.Notices.Add(Failure(optimum, problem, scenario));
        RecordSchedule(scenario, policy, optimum.Values, results[Controls]);
    }

    private void RecordSchedule(int scenario, Policy policy, double[] schedule, Rows rows)
    {
        IReadOnlyList<ControlVariable> controls = policy.ScheduledControls(experiment.Model);
        rows.Reserve(schedule.Length);
        for (int i = 0; i < schedule.Length; i++)
        {
            var (step, control) = Math.DivRem(i, controls.Count);
            double time = experiment.Time.TimeAt(step);
            rows.Begin(scenario, policy.Name).Add(time).Add(controls[control].Name).Add(schedule[i]);
        }
    }

    /// <summary>Nothing is compiled until a schedule is wanted.</summary>
    private sealed record Problem(
        int Policy, Lazy<DeterministicProblem> Deterministic, Lazy<ExpectedProblem>? Expected);
}
