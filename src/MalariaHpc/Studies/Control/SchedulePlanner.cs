using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Diagnostics;

namespace MalariaHpc.Studies.Control;

/// <summary>Finds the schedule of every optimised policy at every point, and writes the tables <c>controls</c> and <c>optimizations</c>.</summary>
internal sealed class SchedulePlanner : IPlanner
{
    public const string Converged = "converged", NotConverged = "not-converged";

    private readonly Experiment experiment;
    private readonly Problem[] problems;
    private readonly StepAdvice stepAdvice;

    public SchedulePlanner(Experiment experiment)
    {
        this.experiment = experiment;
        stepAdvice = new(experiment);
        bool hasSpread = ExpectedProblem.HasSpread(experiment.Simulation);
        problems =
        [
            .. experiment.Policies.Index().Where(policy => policy.Item.Optimization != Optimization.None).Select(policy => new Problem(
                policy.Index,
                new(() => new(experiment, policy.Item)),
                policy.Item.Optimization == Optimization.Expected && hasSpread ? new(() => new(experiment, policy.Item)) : null)),
        ];
    }

    public static TableSchema Controls { get; } = TableSchema.Of("controls", new("time"), Column.Text("control"), new("value"));

    public static TableSchema Optimizations { get; } =
        TableSchema.Of("optimizations", new("cost"), Column.Count("iterations"), new("residual"), Column.Text("method"), Column.Text("status"));

    public int PointsAtOnce => problems.Any(problem => problem.Expected is not null) ? 1 : 16;

    public double[] Plan(PointRange points, Worker worker, ResultBatch results)
    {
        var team = new ParallelLoop(worker.Threads, worker.Cancellation);

        // Compiled here, since only the worker's own thread has the stack for a deep expression.
        var tasks = Enumerable.Range(points.First, points.Count)
            .SelectMany(point => problems.Select(problem => (Point: point, Problem: problem, Plain: problem.Deterministic.Value))).ToArray();
        var nominal = new Optimum[tasks.Length];
        team.Share(tasks.Length, (task, _) => nominal[task] = tasks[task].Plain.Solve(experiment.Sweep.ValuesAt(tasks[task].Point), team.Cancellation));

        double[] schedules = new double[points.Count * experiment.ScheduleLength];
        foreach (var (task, (point, problem, plain)) in tasks.Index())
        {
            double[] inputs = experiment.Sweep.ValuesAt(point);
            Optimum optimum = problem.Expected?.Value.Solve(inputs, plain.CostAt(inputs, team.Cancellation).Box, nominal[task], team) ?? nominal[task];
            optimum.Values.CopyTo(schedules, ((point - points.First) * experiment.ScheduleLength) + experiment.ScheduleOffset(problem.Policy));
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

    private Notice Failure(Optimum optimum, Stopping stopping, int scenario) =>
        optimum is { Iterations: 0, Residual: double.NaN }
            ? new("optimiser could not start", NoStart(scenario), scenario, IsFailure: true)
            : new("optimiser did not converge", NoConvergence(optimum, stopping), scenario, IsFailure: true);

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
        var (scenario, policy) = (experiment.ScenarioOf(point, problem.Policy), experiment.Policies[problem.Policy]);
        results[Optimizations].Begin(scenario, policy.Name).Add(optimum.Cost).Add(optimum.Iterations).Add(optimum.Residual)
            .Add(optimum.Method).Add(optimum.IsConverged ? Converged : NotConverged);
        if (!optimum.IsConverged) results.Notices.Add(Failure(optimum, problem.Expected is null ? Stopping.Deterministic : Stopping.Expected, scenario));

        IReadOnlyList<ControlVariable> controls = policy.ScheduledControls(experiment.Model);
        Rows rows = results[Controls];
        rows.Reserve(optimum.Values.Length);
        for (int i = 0; i < optimum.Values.Length; i++)
            rows.Begin(scenario, policy.Name).Add(experiment.Time.TimeAt(i / controls.Count)).Add(controls[i % controls.Count].Name).Add(optimum.Values[i]);
    }

    /// <summary>Nothing is compiled until a schedule is wanted.</summary>
    private sealed record Problem(int Policy, Lazy<DeterministicProblem> Deterministic, Lazy<ExpectedProblem>? Expected);
}
