using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.WholeNumbers;

/// <summary>Holds a tau-leap job to whole initial values. It is read after the sections that draw or fit them.</summary>
internal sealed class WholeNumberStudy : IStudy
{
    /// <summary>Beyond so many points an even spread stands in, as for the ranges of values.</summary>
    private const int MostPoints = 2_000_000;

    /// <summary>Covers the rounding of a few operations, as in 0.07 * 100, relative to the whole population.</summary>
    private const double Rounding = 1e-14;

    public Experiment Read(JobDraft job, Experiment experiment)
    {
        // What the scheme refuses outright is the better thing to hear first.
        Simulation simulation = experiment.Simulation;
        if (simulation.Scheme is not TauLeap || simulation.Scheme.Refusal(simulation) is not null) return experiment;

        var isDrawn = Starts(simulation, experiment.Sweep);
        if (Fractions([.. isDrawn[false]], experiment.Sweep, CancellationToken.None).FirstOrDefault() is ({ } state, var value, var where))
            throw state.At.Error($"the initial {state.Name} is {value.Show(15)}{where}, but tau-leap counts individuals and needs a whole number, at most {TauLeap.MostIndividuals.Show()}");
        if (isDrawn[true].Any())
            job.Notices.Add(new("rounded start", $"tau-leap counts individuals, so each path rounds its drawn initial {string.Join(", ", isDrawn[true].Select(start => start.State.Name))} to the nearest whole number."));
        if (job.Preparations.Count > 0) job.Preparations.Add(NoteFitted);
        job.AddTask(prepared => new FailedRates(prepared));
        if (simulation.Scheme is TauLeap { Exits: ExitRule.Exponential }) job.AddTask(prepared => new PopulationDrift(prepared));
        return experiment;
    }

    /// <summary>A fitted 0.4 of a case becomes none, which settles a question of elimination before the first step.</summary>
    private static Experiment NoteFitted(Experiment fitted, Worker worker, ResultBatch results)
    {
        foreach (var (state, value, where) in Fractions([.. Starts(fitted.Simulation, fitted.Sweep)[false]], fitted.Sweep, worker.Cancellation))
        {
            results.Notices.Add(new($"rounded fitted {state.Name}",
                $"The fit makes the initial {state.Name} {value.Show()}{where}, but tau-leap counts individuals, so the paths start from {Math.Round(value).Show(15)}."));
        }

        return fitted;
    }

    /// <summary>The initial values, by whether paths draw them.</summary>
    private static ILookup<bool, (State State, Expr Initial)> Starts(Simulation simulation, Sweep sweep) =>
        simulation.Model.States.Zip(Definitions.InitialValues(simulation.DrawnModel), (state, initial) => (State: state, Initial: initial))
            .ToLookup(start => start.Initial.Symbols().Except(sweep.Inputs).Any());

    /// <summary>For each state that does not start whole, the first such value in the sweep.</summary>
    private static IEnumerable<(State State, double Value, string Where)> Fractions(List<(State State, Expr Initial)> starts, Sweep sweep, CancellationToken cancellation)
    {
        var formula = new Formula([.. starts.Select(start => start.Initial)], sweep.Inputs);
        var found = new HashSet<string>();
        foreach (int point in sweep.Spread(starts.TrueForAll(start => start.Initial.Variation == Variation.None) ? 1 : MostPoints))
        {
            cancellation.ThrowIfCancellationRequested();
            double[] values = formula.Evaluate(sweep.ValuesAt(point));
            double tolerance = Math.Min(1e-3, Rounding * Math.Max(1, values.Sum()));
            foreach (var ((state, initial), value) in starts.Zip(values))
            {
                if (Math.Abs(value - Math.Round(value)) <= tolerance && value <= TauLeap.MostIndividuals) continue;
                if (found.Add(state.Name)) yield return (state, value, initial.Variation == Variation.None ? "" : $" where {sweep.Describe(point)}");
            }
        }
    }
}
