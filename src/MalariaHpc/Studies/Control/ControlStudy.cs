using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Diagnostics;

namespace MalariaHpc.Studies.Control;

/// <summary>The policies that have an <c>optimize</c> key.</summary>
internal sealed class ControlStudy : IStudy
{
    /// <summary>Each thread keeps the history of its paths, which at this length takes about a gigabyte.</summary>
    private const int MostHistory = 128_000_000;

    public Experiment Read(JobDraft job, Experiment experiment)
    {
        foreach (Policy policy in experiment.Policies.Where(policy => policy.Optimization != Optimization.None))
        {
            Check(experiment, policy);
            job.Notices.AddRange(Caveats(experiment.Simulation, policy).Where(caveat => !job.Notices.Contains(caveat)));
            job.Planner = prepared => new SchedulePlanner(prepared);
        }

        if (job.Planner is not null) job.Tables.AddRange(SchedulePlanner.Controls, SchedulePlanner.Optimizations);
        return experiment;
    }

    private static void Check(Experiment experiment, Policy policy)
    {
        Model model = experiment.Model;
        if (!model.HasCost) throw policy.At.Error("there is nothing to minimise: the model has no [cost]; give it a running or a terminal cost");
        if (model.Controls.Count == 0) throw policy.At.Error("there is nothing to optimise: the model has no [controls]");
        long values = (long)policy.ScheduledControls(model).Count * experiment.Time.Steps;
        if (values == 0)
            throw policy.At.Error("there is nothing to optimise: the policy or the sweep sets every control; leave out those that should be optimised");
        if (values > StepAdvice.MostScheduleValues)
            throw policy.At.Error($"the schedule would have {values.Show()} values, more than the limit of {StepAdvice.MostScheduleValues.Show()}; take longer steps");

        bool trains = policy.Optimization == Optimization.Expected && ExpectedProblem.HasSpread(experiment.Simulation);
        int perStep = trains ? ExpectedProblem.Lanes * (model.States.Count + experiment.Simulation.Noise.Sigmas.Count) : model.States.Count;
        int steps = experiment.Time.Steps, most = MostHistory / perStep;
        if (steps > most)
            throw policy.At.Error($"the optimiser can keep the history of {most.Show()} steps of this model, not {steps.Show()}; take longer steps");
    }

    private static IEnumerable<Notice> Caveats(Simulation simulation, Policy policy)
    {
        if (Switches(simulation.Model, policy))
        {
            yield return new("optimiser and jumps", "The cost, a flow or a feedback rule has a condition on a state or on an optimised control. "
                + "The optimiser follows slopes and does not see a jump, so if there is one, a cheaper plan may exist. "
                + "In place of x > 0, write the smooth switch 1 / (1 + exp(-x / w)), with w its width.");
        }

        if (policy.Optimization != Optimization.Expected) yield break;
        string? leftOut = simulation.Scheme is not ISmoothScheme ? $"the whole numbers of {simulation.Scheme.Name}, which have no gradient"
            : simulation.Noise.IsDemographic ? "demographic noise, which has no gradient at zero" : null;
        if (leftOut is not null)
            yield return new("training leaves out", $"optimize = \"expected\" trains without {leftOut}. The reported paths run the plan with nothing left out.");
        if (!ExpectedProblem.HasSpread(simulation))
            yield return new("nothing to train on",
                "optimize = \"expected\" gives the deterministic plan here, since the job has neither uncertain inputs nor noise on a parameter.");
    }

    /// <summary>Whether a comparison moves with the plan. One of states with zero is taken for the usual guard of a division.</summary>
    private static bool Switches(Model model, Policy policy)
    {
        var dynamics = new Dynamics(model, policy, Noise.None);
        Expr[] controls = [.. policy.ScheduledControls(model).Select(control => control.Symbol)];
        return Expr.InOrder([.. dynamics.Rates, dynamics.Expand(model.RunningCost ?? 0), dynamics.Expand(model.TerminalCost ?? 0)])
            .Where(e => e is { Kind: ExprKind.Less or ExprKind.LessOrEqual or ExprKind.Equal, Variation: Variation.Both })
            .Any(e => e.Symbols().Intersect(e[0].Is(0) || e[1].Is(0) ? controls : [.. controls, .. dynamics.States]).Any());
    }
}
