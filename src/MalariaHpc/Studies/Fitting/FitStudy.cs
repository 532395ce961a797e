using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Fitting;

/// <summary>
/// [fit]. The data arose once, so there is one fit: under the first policy, with the model's values without the sweep.
/// </summary>
internal sealed class FitStudy : IStudy
{
    public static readonly string[] Keys =
        ["data", "loss", "stamp", "propagate", "observe", "estimate", .. TableSource.Keys];

    private const int MostCheckedPoints = 100_000;

    public static Loss LossOf(TomlTable root)
    {
        if (root.Table("fit")["loss"] is not { } loss) return Loss.LeastSquares;
        return loss.AsChoice(
            ("least-squares", Loss.LeastSquares),
            ("poisson", Loss.Poisson),
            ("negative-binomial", Loss.NegativeBinomial));
    }

    public IReadOnlyList<string> JobKeys => ["fit"];

    public bool IsRandom(TomlTable root) => root.Table("fit")["propagate"]?.AsBoolean() ?? false;

    public Experiment Read(JobDraft job, Experiment experiment)
    {
        if (job.Root["fit"] is not { } section) return experiment;
        TomlTable listed = section.AsTable().Allow(Keys).Require("estimate").AsTable();
        Loss loss = LossOf(job.Root);
        Policy first = experiment.Policies[0];
        if (first.Optimization != Optimization.None)
        {
            throw first.At.Error("a fit runs under the first policy, so that one cannot be optimised; "
                + "put the policy under which the data arose before it");
        }

        Model plain = WithoutSweep(experiment);
        List<Estimate> estimates = EstimateReader.Read(job, listed, plain, WithoutSweep(first, experiment.Sweep));
        var (observables, observations) = ObservationReader.Read(job, section, loss);
        if (observations.Count <= estimates.Count)
        {
            throw listed.At.Error($"the data have {observations.Count.Counted("observation")}, "
                + $"and {estimates.Count.Counted("estimate")} and their errors need at least {estimates.Count + 1}");
        }

        experiment = WithControlsAsParameters(experiment, estimates, listed.At);
        Expr[] inputs = [.. estimates.Select(estimate => estimate.Input)];
        var problem = new FitProblem
        {
            Model = With(WithoutSweep(experiment), estimates, inputs),
            Policy = WithoutSweep(experiment.Policies[0], experiment.Sweep),
            Time = job.Time,
            Estimates = estimates,
            Observables = observables,
            Observations = observations,
            Loss = loss,
            At = listed.At,
        };
        EstimateReader.CheckInfluence(problem, listed);
        Model swept = With(experiment.Model, estimates, inputs);
        FitProblem withSweep = problem with { Model = swept, Policy = experiment.Policies[0] };
        job.Notices.AddRange(FitNotes.OfSweep(experiment.Sweep, withSweep));
        job.Notices.AddRange(FitNotes.OfDraws(experiment.Simulation, problem));

        job.Tables.AddRange(FitTables.Estimates, FitTables.Fitted);
        job.Preparations.Add((sofar, worker, results) => Prepare(problem, sofar, worker, results));
        return IsRandom(job.Root) ? WithPendingDraws(experiment, estimates) : experiment;
    }

    /// <summary>Until the fit is made, the draws hold each estimate at its start.</summary>
    private static Experiment WithPendingDraws(Experiment experiment, List<Estimate> estimates)
    {
        double[] starts = [.. estimates.Select(estimate => estimate.Start)];
        double[][] noLoadings = [.. estimates.Select(_ => Array.Empty<double>())];
        IPathSetup[] setups = [.. experiment.Simulation.Setups, new FitDraws(estimates, starts, noLoadings)];
        return experiment with { Simulation = experiment.Simulation with { Setups = setups } };
    }

    private static Experiment Prepare(FitProblem problem, Experiment experiment, Worker worker, ResultBatch results)
    {
        var fit = Fit.Of(problem, worker);
        double[] values = fit.Best.Values;
        var checks = new ValueChecks(ValueChecks.Of(problem.Model), problem.Inputs);
        checks.Check(0, values, () => " at the fitted values");
        Model fitted = With(experiment.Model, problem.Estimates, [.. values.Select(value => (Expr)value)]);
        CheckSweep(fitted, experiment.Sweep, worker.Cancellation);

        FitTables.Add(fit, results);
        List<FitErrors> errors = FitErrors.Of(results[FitTables.Fitted].All);
        results.Notices.AddRange(FitWarnings.Of(fit, errors, worker.Cancellation));

        Simulation simulation = experiment.Simulation;
        IPathSetup[] setups = [.. simulation.Setups.Select(setup => setup is FitDraws ? Draws(fit, results) : setup)];
        return experiment with { Simulation = simulation with { Model = fitted, Setups = setups } };
    }

    /// <summary>The job was checked before the fit, and a range may join a swept value to a fitted one.</summary>
    private static void CheckSweep(Model fitted, Sweep sweep, CancellationToken cancellation)
    {
        if (sweep.Axes.Count == 0) return;
        var checks = new ValueChecks(ValueChecks.Of(fitted), sweep.Inputs);
        foreach (int point in sweep.Spread(MostCheckedPoints))
        {
            cancellation.ThrowIfCancellationRequested();
            checks.Check(0, sweep.ValuesAt(point), () => $" at the fitted values where {sweep.Describe(point)}");
        }
    }

    private static FitDraws Draws(Fit fit, ResultBatch results)
    {
        double[][] loadings = fit.Loadings();
        results.Notices.AddRange(FitNotes.OfHeld(fit.Problem.Estimates, loadings));
        return new(fit.Problem.Estimates, fit.Best.Values, loadings);
    }

    private static Model With(Model model, IReadOnlyList<Estimate> estimates, Expr[] values)
    {
        foreach (var (estimate, value) in estimates.Zip(values)) model = model.With(estimate.Target, value);
        return model;
    }

    /// <summary>
    /// A fitted control follows a parameter of its own, in every policy that neither sets nor optimises it. So it can
    /// be replaced and drawn as any other.
    /// </summary>
    private static Experiment WithControlsAsParameters(Experiment experiment, List<Estimate> estimates, Location at)
    {
        List<Estimate> controls = estimates.FindAll(estimate => estimate.Target != estimate.Name);
        IEnumerable<Parameter> parameters =
            controls.Select(control => new Parameter(control.Target, control.Start, control.Min, control.Max, "", at));
        Model model = experiment.Model with { Parameters = [.. experiment.Model.Parameters, .. parameters] };
        Policy[] policies = [.. experiment.Policies.Select(Following)];
        Simulation simulation = experiment.Simulation with { Model = model, Policy = policies[0] };
        return experiment with { Simulation = simulation, Policies = policies };

        Policy Following(Policy policy)
        {
            if (policy.Optimization != Optimization.None) return policy;
            var unset = controls.ExceptBy(policy.Rules.Select(rule => rule.Name), control => control.Name);
            var rules = unset.Select(control => new Term(control.Name, Expr.Symbol(control.Target), at));
            return policy with { Rules = [.. policy.Rules, .. rules] };
        }
    }

    /// <summary>A swept name is set nowhere else in the job, so its plain value is that of the model file.</summary>
    private static Model WithoutSweep(Experiment experiment)
    {
        if (experiment.Sweep.Axes.Count == 0) return experiment.Model;
        Model file = ModelReader.Read(experiment.Model.Text, experiment.Model.At.File);
        return experiment.Sweep.Axes.Aggregate(experiment.Model, (model, axis) => file.Find(axis.Key) switch
        {
            Parameter parameter => model.With(axis.Key, parameter.Value),
            State state => model.With(axis.Key, state.Initial),
            _ => model,
        });
    }

    private static Policy WithoutSweep(Policy policy, Sweep sweep) =>
        policy with { Rules = [.. policy.Rules.Where(rule => !sweep.Inputs.Contains(rule.Value))] };
}
