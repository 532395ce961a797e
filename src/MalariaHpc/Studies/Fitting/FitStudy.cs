using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Fitting;

/// <summary>[fit]. The data arose once, so there is one fit: under the first policy, with the values that the model has without the sweep.</summary>
internal sealed class FitStudy : IStudy
{
    public static readonly string[] Keys = ["data", "loss", "stamp", "propagate", "observe", "estimate", .. TableSource.Keys];

    private const int MostCheckedPoints = 100_000;

    public static Loss LossOf(TomlTable root) =>
        root.Table("fit")["loss"]?.AsChoice(("least-squares", Loss.LeastSquares), ("poisson", Loss.Poisson), ("negative-binomial", Loss.NegativeBinomial)) ?? Loss.LeastSquares;

    public IReadOnlyList<string> JobKeys => ["fit"];

    public bool IsRandom(TomlTable root) => root.Table("fit")["propagate"]?.AsBoolean() ?? false;

    public Experiment Read(JobDraft job, Experiment experiment) => job.Root["fit"] is { } section ? Read(job, experiment, section) : experiment;

    private Experiment Read(JobDraft job, Experiment experiment, TomlValue section)
    {
        TomlTable keys = section.AsTable().Allow(Keys), listed = keys.Require("estimate").AsTable();
        Loss loss = LossOf(job.Root);
        Policy first = experiment.Policies[0];
        if (first.Optimization != Optimization.None)
            throw first.At.Error("a fit runs under the first policy, so that one cannot be optimised; put the policy under which the data arose before it");

        Model plain = WithoutSweep(experiment);
        List<Estimate> estimates = EstimateReader.Read(job, listed, plain, WithoutSweep(first, experiment.Sweep));
        var (observables, observations) = ObservationReader.Read(job, section, loss);
        if (observations.Count <= estimates.Count)
            throw listed.At.Error($"the data have {observations.Count.Counted("observation")}, and {estimates.Count.Counted("estimate")} and their errors need at least {estimates.Count + 1}");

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
        NoteSweep(job, experiment.Sweep, problem with { Model = With(experiment.Model, estimates, inputs), Policy = experiment.Policies[0] });
        NoteDraws(job, experiment.Simulation, problem);

        job.Tables.AddRange(FitTables.Estimates, FitTables.Fitted);
        job.Preparations.Add((sofar, worker, results) => Prepare(problem, sofar, worker, results));
        if (!IsRandom(job.Root)) return experiment;
        var undrawn = new FitDraws(estimates, [.. estimates.Select(estimate => estimate.Start)], [.. estimates.Select(_ => Array.Empty<double>())]);
        return experiment with { Simulation = experiment.Simulation with { Setups = [.. experiment.Simulation.Setups, undrawn] } };
    }

    private static Experiment Prepare(FitProblem problem, Experiment experiment, Worker worker, ResultBatch results)
    {
        var fit = Fit.Of(problem, worker);
        double[] values = fit.Best.Values;
        new ValueChecks(ValueChecks.Of(problem.Model), problem.Inputs).Check(0, values, () => " at the fitted values");
        Model fitted = With(experiment.Model, problem.Estimates, [.. values.Select(value => (Expr)value)]);
        CheckSweep(fitted, experiment.Sweep, worker.Cancellation);
        FitTables.Add(fit, results);
        results.Notices.AddRange(FitWarnings.Of(fit, FitErrors.Of(results[FitTables.Fitted].All), worker.Cancellation));
        return experiment with
        {
            Simulation = experiment.Simulation with
            {
                Model = fitted,
                Setups = [.. experiment.Simulation.Setups.Select(setup => setup is FitDraws ? Draws(fit, results) : setup)],
            },
        };
    }

    /// <summary>The job was checked with the values before the fit, and a range may join a swept value to a fitted one.</summary>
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
        if (fit.Problem.Estimates.Where((_, i) => loadings[i].Length == 0).Select(estimate => estimate.Name).ToArray() is [_, ..] held)
        {
            results.Notices.Add(new("fit held", $"Every path takes the fitted value of {FitWarnings.List(held)}, since an estimate on its bound or not determined cannot be drawn. "
                + "The ensemble understates the uncertainty."));
        }

        return new(fit.Problem.Estimates, fit.Best.Values, loadings);
    }

    private static Model With(Model model, IReadOnlyList<Estimate> estimates, Expr[] values) =>
        estimates.Zip(values).Aggregate(model, (sofar, pair) => sofar.With(pair.First.Target, pair.Second));

    /// <summary>A fitted control follows a parameter of its own, in every policy that neither sets nor optimises it. So it can be replaced and drawn as any other.</summary>
    private static Experiment WithControlsAsParameters(Experiment experiment, List<Estimate> estimates, Location at)
    {
        List<Estimate> controls = estimates.FindAll(estimate => estimate.Target != estimate.Name);
        Model model = experiment.Model with
        {
            Parameters = [.. experiment.Model.Parameters, .. controls.Select(control => new Parameter(control.Target, control.Start, control.Min, control.Max, "", at))],
        };
        Policy[] policies = [.. experiment.Policies.Select(policy => policy.Optimization != Optimization.None ? policy : policy with
        {
            Rules = [.. policy.Rules, .. controls.ExceptBy(policy.Rules.Select(rule => rule.Name), control => control.Name).Select(control => new Term(control.Name, Expr.Symbol(control.Target), at))],
        })];
        return experiment with { Simulation = experiment.Simulation with { Model = model, Policy = policies[0] }, Policies = policies };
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

    private static Policy WithoutSweep(Policy policy, Sweep sweep) => policy with { Rules = [.. policy.Rules.Where(rule => !sweep.Inputs.Contains(rule.Value))] };

    /// <summary>The estimates make up for the plain value of an input, and do not follow its draws.</summary>
    private static void NoteDraws(JobDraft job, Simulation simulation, FitProblem problem)
    {
        string[] drawn = [.. simulation.Setups.SelectMany(setup => setup.Drawn)];
        if (drawn.Length == 0) return;
        HashSet<Expr> influences = (problem with { Model = (simulation with { Model = problem.Model }).DrawnModel }).Influences(throughSwitches: true);
        if (Array.FindAll(drawn, name => influences.Contains(Expr.Input(name))) is [_, ..] names)
        {
            job.Notices.Add(new("fit and draws", $"The fit is made once, with {FitWarnings.List(names)} as in the model file. "
                + "The paths draw other values and keep its estimates, so they need not match the data."));
        }
    }

    private static void NoteSweep(JobDraft job, Sweep sweep, FitProblem swept)
    {
        HashSet<Expr> influences = swept.Influences(throughSwitches: true);
        if (sweep.Axes.Where(axis => influences.Contains(axis.Input)).Select(axis => axis.Key).ToArray() is [_, ..] keys)
            job.Notices.Add(new("fit and sweep", $"The fit is made once, with {FitWarnings.List(keys)} as without the sweep. The swept scenarios use its estimates and need not match the data."));
    }
}
