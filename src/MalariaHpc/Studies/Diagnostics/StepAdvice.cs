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
    private readonly Lazy<ExitScan> scan;
    private readonly Lazy<ExitRate> fastestFromStart;

    /// <summary>Nothing is worked out until advice is wanted.</summary>
    public StepAdvice(Experiment experiment)
    {
        this.experiment = experiment;
        scan = new(() => new(experiment));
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
    public Exits ExitsOf(int scenario) => scan.Value.Of(scenario);

    /// <summary>
    /// Whether one step would take more than a compartment holds, by flows that a shorter one can follow.
    /// </summary>
    public bool IsTooLongFor(Exits exits) => exits.FastestRate * Step > 1;

    /// <summary>A sentence that names a step for the whole job, and for a rate per head that paths have met.</summary>
    public string Suggestion(double metRate)
    {
        double rate = Math.Max(metRate, Math.Max(fastestFromStart.Value.Rate, scan.Value.FastestRate));
        int controls = experiment.Policies.Max(policy => policy.ScheduledControls(experiment.Model).Count);
        int mostSteps = controls == 0 ? Limits.Steps : MostScheduleValues / controls;
        return StepSuggestion.Try(experiment.Time, Tolerated / Margin / rate, mostSteps);
    }

    private static ExitRate FastestFromStart(Experiment experiment) =>
        Enumerable.Range(0, experiment.Policies.Count)
            .SelectMany(policy => ExitRates(experiment, policy))
            .Where(exit => double.IsFinite(exit.Rate))
            .DefaultIfEmpty()
            .MaxBy(exit => exit.Rate);

    private static IEnumerable<ExitRate> ExitRates(Experiment experiment, int policy)
    {
        Policy idle = experiment.Policies[policy] with { Optimization = Optimization.None };
        Expr[] rates = RatesPerHeadAtStart(new Dynamics(experiment.Model, idle, Noise.None));
        var formula = new Formula(rates, [Expr.Time, .. experiment.Sweep.Inputs]);
        bool movesWithTime = rates.Any(rate => rate.Variation.HasFlag(Variation.Time));
        foreach (var (point, time) in PointsAndTimes(experiment.Sweep, experiment.Time, movesWithTime))
        {
            double[] values = formula.Evaluate([time, .. experiment.Sweep.ValuesAt(point)]);
            foreach (var (state, rate) in values.Index())
                yield return new(rate, state, experiment.ScenarioOf(point, policy), time);
        }
    }

    /// <summary>For each state, the derivative of its outflow by itself, at the initial state.</summary>
    private static Expr[] RatesPerHeadAtStart(Dynamics dynamics)
    {
        Expr[] rates = [.. dynamics.States.Select((state, i) => Derivative.Of(Outflow(i), state))];
        var atStart = dynamics.States.Zip(dynamics.Initial).ToDictionary();
        return Expr.Substitute(rates, atStart.GetValueOrDefault);

        Expr Outflow(int state) => Expr.Sum(dynamics.Leaving[state].Select(flow => dynamics.Rates[flow]));
    }

    private static IEnumerable<(int Point, double Time)> PointsAndTimes(Sweep sweep, TimeGrid grid, bool movesWithTime)
    {
        foreach (int point in sweep.Spread(PointsChecked)) yield return (point, 0);
        if (!movesWithTime) yield break;

        // Seasons and schedules are followed through the run, at the two ends of the sweep.
        int times = Math.Min(grid.Steps, TimesChecked);
        foreach (int point in sweep.Spread(2))
        {
            for (long i = 1; i < times; i++) yield return (point, grid.TimeAt(i * grid.Steps / times));
        }
    }

    /// <summary>The rate per head at which a state is left, in one scenario at one time.</summary>
    private readonly record struct ExitRate(double Rate, int State, int Scenario, double Time);
}
