using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>The statistics of one outcome in one scenario, or of its difference from the first policy.</summary>
/// <param name="Point">The point of the sweep.</param>
/// <param name="Policy">The policy's number.</param>
/// <param name="Outcome">The outcome's number.</param>
/// <param name="Statistics">Over the paths.</param>
/// <param name="HasAtom">Whether two quantiles are equal, so that many paths share one value.</param>
internal readonly record struct Sample(int Point, int Policy, int Outcome, Summary Statistics, bool HasAtom)
{
    public double Magnitude => Math.Max(Math.Abs(Statistics.Min), Math.Abs(Statistics.Max));
}

/// <summary>Gives each mean its sampling margin, and warns where the standard error would mislead.</summary>
internal sealed class SamplingCheck(Experiment experiment, Dependences dependences, bool isRandom)
{
    /// <summary>
    /// The advice aims well past the limits of <see cref="SamplingError"/>, as few events foretell little.
    /// </summary>
    private const double AimedValues = 80, AimedUnequalEvents = 500;

    /// <summary>One path claims no interval.</summary>
    private bool HasChance => isRandom && experiment.Paths > 1;

    public SamplingError OfOutcome(Sample sample, List<Notice> notices)
    {
        if (!HasChance) return SamplingError.Trusted(sample.Statistics);
        var error = SamplingError.Of(sample.Statistics, RoundingOf(sample.Magnitude));
        if (!error.IsDoubted) return error;

        Dependence dependence = dependences.Of(sample.Point, sample.Policy, sample.Outcome);
        bool isReal = error.Doubt == SamplingError.NoSpread ? dependence.CanJump : dependence.IsRandom;
        return isReal ? Doubted(sample, error, isDifference: false, notices) : SamplingError.Trusted(sample.Statistics);
    }

    /// <param name="sample">The difference.</param>
    /// <param name="magnitude">The largest size of the outcome under either policy.</param>
    /// <param name="isSuspect">Whether it has a long tail under either.</param>
    /// <param name="notices">Takes the warning.</param>
    public SamplingError OfDifference(Sample sample, double magnitude, bool isSuspect, List<Notice> notices)
    {
        if (!HasChance) return SamplingError.Trusted(sample.Statistics);
        var error = SamplingError.Of(sample.Statistics, RoundingOf(magnitude), isSuspect);
        if (!error.IsDoubted) return error;

        Dependence own = dependences.Of(sample.Point, sample.Policy, sample.Outcome);
        Dependence baseline = dependences.Of(sample.Point, 0, sample.Outcome);
        bool isReal = error.Doubt == SamplingError.NoSpread
            ? (own.CanJump || baseline.CanJump) && !own.IsSameAs(baseline) && !EndsBeforePoliciesPart(sample)
            : own.IsRandom || baseline.IsRandom;
        return isReal ? Doubted(sample, error, isDifference: true, notices) : SamplingError.Trusted(sample.Statistics);
    }

    private static bool IsYesOrNo(Outcome outcome)
    {
        if (outcome.Value.IsCondition) return true;
        if (outcome.Measures is not [{ Of.IsCondition: true } only]) return false;
        return only.Kind is MeasureKind.Final or MeasureKind.At or MeasureKind.Peak
            && outcome.Value.Equals(only.Symbol);
    }

    private bool EndsBeforePoliciesPart(Sample sample) =>
        new SharedPast(experiment, sample.Point).Covers(experiment.Simulation.Outcomes[sample.Outcome], sample.Policy);

    private double RoundingOf(double magnitude) => experiment.Simulation.Precision == Kind.Single
        ? Rounding.InSingle(magnitude, experiment.Time.Steps)
        : Rounding.InDouble(magnitude, experiment.Time.Steps);

    private SamplingError Doubted(Sample sample, SamplingError error, bool isDifference, List<Notice> notices)
    {
        Outcome outcome = experiment.Simulation.Outcomes[sample.Outcome];
        if (error.Doubt == SamplingError.LongTail && sample.HasAtom)
            error = error with { Doubt = SamplingError.RareEvent };
        if (IsYesOrNo(outcome)) error = error with { Margin = SamplingError.OfShare(sample.Statistics, isDifference) };

        string subject = isDifference ? $"The difference in {outcome.Name}" : outcome.Name;
        string message = Message(subject, sample.Statistics, error.Doubt, out string topic);
        notices.Add(new(topic, message, experiment.ScenarioOf(sample.Point, sample.Policy)));
        return error;
    }

    /// <summary>
    /// The topic holds the advice, so that scenarios share a warning only if one remedy serves them all.
    /// </summary>
    private string Message(string subject, Summary sample, string doubt, out string topic)
    {
        string paths = experiment.Paths.Counted("path");
        if (experiment.Paths < SamplingError.FewestValues)
        {
            topic = "few paths";
            return $"{paths} are too few for a standard error to be trusted. Try ensemble.paths = 1000.";
        }

        string advice = Advice(sample, doubt);
        topic = $"{doubt} of {subject}: {advice}";
        if (doubt == SamplingError.FewValues)
            return $"{subject} has a value on only {sample.Count} of {paths}, too few for a standard error. {advice}";
        if (doubt == SamplingError.NoSpread)
        {
            // The values may differ by rounding, as around a difference of 0.
            double value = Math.Abs(sample.Mean) <= sample.Max - sample.Min ? 0 : sample.Mean;
            string chance = (300.0 / sample.Count).Show(2);
            return $"{subject} is {value.Show()} on all {sample.Count.Counted("path")}, so its standard error "
                + $"says nothing: other values may still have a chance of up to {chance}%. {advice}";
        }

        string carriers = ((long)Math.Round(SamplingError.Carriers(sample))).Show();
        string cause = doubt == SamplingError.RareEvent ? "depends on a rare event" : "has a long tail";
        return $"{subject} {cause}: its variance rests on about {carriers} of {paths}, so its mean may be further off "
            + $"than its standard error says. {advice}";
    }

    private string Advice(Summary sample, string doubt) => doubt switch
    {
        SamplingError.FewValues => TryPaths("Try", AimedValues / sample.Count),
        SamplingError.NoSpread => TryPaths("To look for rarer ones, try", 100),
        SamplingError.RareEvent when SamplingError.HasTwoValues(sample) =>
            TryPaths("Try", AimedValues / SamplingError.Carriers(sample)),
        SamplingError.RareEvent => TryPaths("Try", AimedUnequalEvents / SamplingError.Carriers(sample)),
        _ => "More paths help only slowly. Read its quantiles, or use an outcome with a shorter tail, "
            + "such as its logarithm or whether it passes a limit.",
    };

    private string TryPaths(string lead, double leastFactor)
    {
        long factor = 10;
        while (factor < leastFactor) factor *= 10;
        long paths = factor * experiment.Paths;
        return paths <= Limits.Paths
            ? $"{lead} ensemble.paths = {paths}."
            : $"Enough paths would pass the limit of {Limits.Paths.Show()}.";
    }
}
