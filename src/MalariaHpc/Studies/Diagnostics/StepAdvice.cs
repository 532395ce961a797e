using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Diagnostics;

/// <summary>
/// What to do about a step that is long beside the rate at which some compartment empties. The job has one step, so all
/// its warnings name the one that suits its fastest scenario.
/// </summary>
internal sealed class StepAdvice
{
    /// <summary>
    /// The optimiser keeps about fifty copies of a schedule, which at this length take about a gigabyte.
    /// </summary>
    public const int MostScheduleValues = 2_000_000;

    private const int PointsChecked = 64;

    /// <summary>A prime, so that the times do not keep to one phase of a season.</summary>
    private const int TimesChecked = 367;

    /// <summary>A suggested step is so many times shorter than one that is just tolerated.</summary>
    private const double Margin = 3;

    private readonly Experiment experiment;
    private readonly Lazy<ExitScan> survey;
    private readonly Lazy<(double Rate, int State, int Scenario, double Time)> fastestFromStart;

    /// <summary>Nothing is worked out until advice is wanted.</summary>
    public StepAdvice(Experiment experiment)
    {
        this.experiment = experiment;
        survey = new(() => new(experiment));
        fastestFromStart = new(() => FastestFromStart(experiment));
    }

    /// <summary>Past this product of step and rate, a decay is wrong by several percent in each step.</summary>
    private double Tolerated => experiment.Simulation.Scheme.Order > 1 ? 1.25 : 0.3;

    private double Step => experiment.Time.Step;

    /// <summary>The warning before the run, from the rates at the initial state.</summary>
    public Notice? BeforeRun()
    {
        var (rate, state, scenario, when) = fastestFromStart.Value;
        if (!(rate * Step > Tolerated)) return null;
        string name = experiment.Model.States[state].Name;
        string cause = $"at time {when.Show()}, {name} is left at the rate {rate.Show(3)}";
        string message = $"The step {Step.Show()} is too long for the model's rates: {cause}. {Suggestion(0)}";
        return new("long step", message, scenario);
    }

    /// <summary>How the compartments of a scenario are left when there is no noise.</summary>
    public Exits ExitsOf(int scenario) => survey.Value.Of(scenario);

    /// <summary>
    /// Whether one step would take more than a compartment holds, by flows that a shorter one can follow.
    /// </summary>
    public bool IsTooLongFor(Exits exits) => exits.FastestRate * Step > 1;

    /// <summary>A sentence that names a step for the whole job, and for a rate per head that paths have met.</summary>
    public string Suggestion(double metRate)
    {
        double rate = Math.Max(metRate, Math.Max(fastestFromStart.Value.Rate, survey.Value.FastestRate));
        int controls = experiment.Policies.Max(policy => policy.ScheduledControls(experiment.Model).Count);
        int mostSteps = controls == 0 ? Limits.Steps : MostScheduleValues / controls;
        return StepSuggestion.Try(experiment.Time, Tolerated / Margin / rate, mostSteps);
    }

    private static (double Rate, int State, int Scenario, double Time) FastestFromStart(Experiment experiment) =>
        Enumerable.Range(0, experiment.Policies.Count)
            .SelectMany(policy => ExitRates(experiment, policy))
            .Where(exit => double.IsFinite(exit.Rate))
            .DefaultIfEmpty()
            .MaxBy(exit => exit.Rate);

    private static IEnumerable<(double Rate, int State, int Scenario, double Time)> ExitRates(Experiment experiment, int policy)
    {
        var dynamics = new Dynamics(experiment.Model, experiment.Policies[policy] with { Optimization = Optimization.None }, Noise.None);
        var atStart = dynamics.States.Zip(dynamics.Initial).ToDictionary();
        Expr[] rates = [.. dynamics.States.Select((state, i) => Derivative.Of(Expr.Sum(dynamics.Leaving[i].Select(flow => dynamics.Rates[flow])), state))];
        rates = Expr.Substitute(rates, atStart.GetValueOrDefault);
        var (sweep, time) = (experiment.Sweep, experiment.Time);
        var formula = new Formula(rates, [Expr.Time, .. sweep.Inputs]);

        // Seasons and schedules are followed through the run, at the two ends of the sweep.
        int times = rates.Any(rate => rate.Variation.HasFlag(Variation.Time)) ? Math.Min(time.Steps, TimesChecked) : 1;
        IEnumerable<(int Point, double Time)> cases = sweep.Spread(PointsChecked).Select(point => (point, 0.0))
            .Concat(sweep.Spread(2).SelectMany(point => Enumerable.Range(1, times - 1).Select(i => (point, time.TimeAt((long)i * time.Steps / times)))));
        return cases.SelectMany(at =>
            formula.Evaluate([at.Time, .. sweep.ValuesAt(at.Point)]).Select((rate, state) => (rate, state, experiment.ScenarioOf(at.Point, policy), at.Time)));
    }
}
