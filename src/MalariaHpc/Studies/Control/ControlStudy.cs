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

    private const string JumpCaveat =
        "The cost, a flow or a feedback rule has a condition on a state or on an optimised control. "
        + "The optimiser follows slopes and does not see a jump, so if there is one, a cheaper plan may exist. "
        + "In place of x > 0, write the smooth switch 1 / (1 + exp(-x / w)), with w its width.";

    private const string NoSpreadCaveat = "optimize = \"expected\" gives the deterministic plan here, "
        + "since the job has neither uncertain inputs nor noise on a parameter.";

    public Experiment Read(JobDraft job, Experiment experiment)
    {
        foreach (Policy policy in experiment.Policies.Where(policy => policy.Optimization != Optimization.None))
        {
            CheckProblem(experiment.Model, policy);
            CheckSize(experiment, policy);
            foreach (Notice caveat in Caveats(experiment.Simulation, policy))
            {
                if (!job.Notices.Contains(caveat)) job.Notices.Add(caveat);
            }

            job.Planner = prepared => new SchedulePlanner(prepared);
        }

        if (job.Planner is not null) job.Tables.AddRange(SchedulePlanner.Controls, SchedulePlanner.Optimizations);
        return experiment;
    }

    private static void CheckProblem(Model model, Policy policy)
    {
        if (!model.HasCost)
        {
            throw policy.At.Error("there is nothing to minimise: the model has no [cost]; "
                + "give it a running or a terminal cost");
        }

        if (model.Controls.Count == 0)
            throw policy.At.Error("there is nothing to optimise: the model has no [controls]");
        if (policy.ScheduledControls(model).Count == 0)
        {
            throw policy.At.Error("there is nothing to optimise: the policy or the sweep sets every control; "
                + "leave out those that should be optimised");
        }
    }

    private static void CheckSize(Experiment experiment, Policy policy)
    {
        int steps = experiment.Time.Steps;
        long values = (long)policy.ScheduledControls(experiment.Model).Count * steps;
        if (values > StepAdvice.MostScheduleValues)
        {
            throw policy.At.Error($"the schedule would have {values.Show()} values, "
                + $"more than the limit of {StepAdvice.MostScheduleValues.Show()}; take longer steps");
        }

        int mostSteps = MostHistory / HistoryPerStep(experiment, policy);
        if (steps > mostSteps)
        {
            throw policy.At.Error($"the optimiser can keep the history of {mostSteps.Show()} steps of this model, "
                + $"not {steps.Show()}; take longer steps");
        }
    }

    private static int HistoryPerStep(Experiment experiment, Policy policy)
    {
        int states = experiment.Model.States.Count;
        bool trains = policy.Optimization == Optimization.Expected && ExpectedProblem.HasSpread(experiment.Simulation);
        return trains ? ExpectedProblem.Lanes * (states + experiment.Simulation.Noise.Sigmas.Count) : states;
    }

    private static IEnumerable<Notice> Caveats(Simulation simulation, Policy policy)
    {
        if (MayJump(simulation.Model, policy)) yield return new("optimiser and jumps", JumpCaveat);
        if (policy.Optimization != Optimization.Expected) yield break;
        if (LeftOutOfTraining(simulation) is { } leftOut)
        {
            yield return new("training leaves out", $"optimize = \"expected\" trains without {leftOut}. "
                + "The reported paths run the plan with nothing left out.");
        }

        if (!ExpectedProblem.HasSpread(simulation)) yield return new("nothing to train on", NoSpreadCaveat);
    }

    private static string? LeftOutOfTraining(Simulation simulation)
    {
        if (simulation.Scheme is not ISmoothScheme)
            return $"the whole numbers of {simulation.Scheme.Name}, which have no gradient";
        return simulation.Noise.IsDemographic ? "demographic noise, which has no gradient at zero" : null;
    }

    /// <summary>Whether a comparison in the flows or the cost moves with the plan.</summary>
    private static bool MayJump(Model model, Policy policy)
    {
        var dynamics = new Dynamics(model, policy, Noise.None);
        Expr[] controls = [.. policy.ScheduledControls(model).Select(control => control.Symbol)];
        Expr running = dynamics.Expand(model.RunningCost ?? 0);
        Expr terminal = dynamics.Expand(model.TerminalCost ?? 0);
        return Expr.InOrder([.. dynamics.Rates, running, terminal]).Where(IsComparison).Any(MovesWithPlan);

        static bool IsComparison(Expr expr) =>
            expr is { Kind: ExprKind.Less or ExprKind.LessOrEqual or ExprKind.Equal, Variation: Variation.Both };

        // A comparison of states with zero is taken for the usual guard of a division.
        bool MovesWithPlan(Expr comparison)
        {
            bool isWithZero = comparison[0].Is(0) || comparison[1].Is(0);
            Expr[] moving = isWithZero ? controls : [.. controls, .. dynamics.States];
            return comparison.Symbols().Intersect(moving).Any();
        }
    }
}
