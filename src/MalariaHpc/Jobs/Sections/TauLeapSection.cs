using MalariaHpc.Ensembles;
using MalariaHpc.Expressions;
using MalariaHpc.Input;
using MalariaHpc.Models;
using MalariaHpc.Programs;
using MalariaHpc.Schemes;

namespace MalariaHpc.Jobs.Sections;

/// <summary>Holds a tau-leap job to whole initial values. It is read after the sections that draw or fit them.</summary>
internal sealed class TauLeapSection : IJobSection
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

        var isDrawn = simulation.Model.States.Zip(Definitions.InitialValues(simulation.DrawnModel), (state, initial) => (State: state, Initial: initial))
            .ToLookup(start => start.Initial.Symbols().Except(experiment.Sweep.Inputs).Any());
        CheckWhole([.. isDrawn[false]], experiment.Sweep);
        if (isDrawn[true].Any())
            job.Notices.Add(new("rounded start", $"tau-leap counts individuals, so each path rounds its drawn initial {string.Join(", ", isDrawn[true].Select(start => start.State.Name))} to the nearest whole number."));
        job.Studies.Add(prepared => new FailedRates(prepared));
        return experiment;
    }

    private static void CheckWhole(List<(State State, Expr Initial)> starts, Sweep sweep)
    {
        var formula = new Formula([.. starts.Select(start => start.Initial)], sweep.Inputs);
        foreach (int point in sweep.Spread(starts.TrueForAll(start => start.Initial.Variation == Variation.None) ? 1 : MostPoints))
        {
            double[] values = formula.Evaluate(sweep.ValuesAt(point));
            double tolerance = Math.Min(1e-3, Rounding * Math.Max(1, values.Sum()));
            foreach (var ((state, initial), value) in starts.Zip(values))
            {
                if (Math.Abs(value - Math.Round(value)) <= tolerance && value <= TauLeap.MostIndividuals) continue;
                string where = initial.Variation == Variation.None ? "" : $" where {sweep.Describe(point)}";
                throw state.At.Error($"the initial {state.Name} is {value.Show(15)}{where}, but tau-leap counts individuals and needs a whole number, at most {TauLeap.MostIndividuals.Show()}");
            }
        }
    }
}
