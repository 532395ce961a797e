using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.WholeNumbers;

/// <summary>Holds a tau-leap job to whole initial values. It is read after the studies that draw or fit them.</summary>
internal sealed class WholeNumberStudy : IStudy
{
    /// <summary>Beyond so many points an even spread stands in, as for the ranges of values.</summary>
    private const int MostPoints = 2_000_000;

    public Experiment Read(JobDraft job, Experiment experiment)
    {
        // What the scheme refuses outright is the better thing to hear first.
        Simulation simulation = experiment.Simulation;
        if (simulation.Scheme is not TauLeap || simulation.Scheme.Refusal(simulation) is not null) return experiment;

        if (Fractions(experiment, CancellationToken.None).FirstOrDefault() is { } fraction)
        {
            var (state, value, where) = fraction;
            string most = TauLeap.MostIndividuals.Show();
            throw state.At.Error($"the initial {state.Name} is {value.Show(15)}{where}, "
                + $"but tau-leap counts individuals and needs a whole number, at most {most}");
        }

        string[] drawn = [.. Starts(experiment).Where(start => start.IsDrawn).Select(start => start.State.Name)];
        if (drawn.Length > 0)
        {
            job.Notices.Add(new("rounded start", "tau-leap counts individuals, "
                + $"so each path rounds its drawn initial {string.Join(", ", drawn)} to the nearest whole number."));
        }

        if (job.Preparations.Count > 0) job.Preparations.Add(NoteFitted);
        job.AddTask(prepared => new FailedRates(prepared));
        if (simulation.Scheme is TauLeap { Exits: ExitRule.Exponential })
            job.AddTask(prepared => new PopulationDrift(prepared));
        return experiment;
    }

    /// <summary>A fitted 0.4 of a case becomes none, which settles elimination before the first step.</summary>
    private static Experiment NoteFitted(Experiment fitted, Worker worker, ResultBatch results)
    {
        foreach (var (state, value, where) in Fractions(fitted, worker.Cancellation))
        {
            string message = $"The fit makes the initial {state.Name} {value.Show()}{where}, "
                + $"but tau-leap counts individuals, so the paths start from {Math.Round(value).Show(15)}.";
            results.Notices.Add(new($"rounded fitted {state.Name}", message));
        }

        return fitted;
    }

    private static IEnumerable<Start> Starts(Experiment experiment)
    {
        Expr[] initials = Definitions.InitialValues(experiment.Simulation.DrawnModel);
        foreach (var (state, initial) in experiment.Model.States.Zip(initials))
            yield return new(state, initial, IsDrawn: initial.Symbols().Except(experiment.Sweep.Inputs).Any());
    }

    /// <summary>For each state that is not drawn and does not start whole, the first such value in the sweep.</summary>
    private static IEnumerable<Fraction> Fractions(Experiment experiment, CancellationToken cancellation)
    {
        Sweep sweep = experiment.Sweep;
        Start[] starts = [.. Starts(experiment).Where(start => !start.IsDrawn)];
        var formula = new Formula([.. starts.Select(start => start.Initial)], sweep.Inputs);
        var found = new HashSet<string>();
        foreach (int point in sweep.Spread(starts.Any(start => start.IsSwept) ? MostPoints : 1))
        {
            cancellation.ThrowIfCancellationRequested();
            double[] values = formula.Evaluate(sweep.ValuesAt(point));
            double tolerance = TauLeap.ForgivenAtStart(population: values.Sum());
            foreach (var (start, value) in starts.Zip(values))
            {
                bool isCount = Math.Abs(value - Math.Round(value)) <= tolerance && value <= TauLeap.MostIndividuals;
                if (isCount || !found.Add(start.State.Name)) continue;
                yield return new(start.State, value, start.IsSwept ? $" where {sweep.Describe(point)}" : "");
            }
        }
    }

    private sealed record Start(State State, Expr Initial, bool IsDrawn)
    {
        public bool IsSwept => Initial.Variation != Variation.None;
    }

    /// <summary>An initial value that is no count, with a clause that says where in the sweep.</summary>
    private sealed record Fraction(State State, double Value, string Where);
}
