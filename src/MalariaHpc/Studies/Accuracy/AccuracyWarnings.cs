using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>A mean whose errors are judged.</summary>
/// <param name="Scenario">Its scenario.</param>
/// <param name="Name">As a warning calls it.</param>
/// <param name="Value">What an error is set against.</param>
internal sealed record CheckedMean(int Scenario, string Name, double Value)
{
    /// <summary>Warnings with one topic are told once.</summary>
    public string Topic { get; init; } = Name;

    public string ValueName { get; init; } = "its value";

    /// <summary>The standard error of <see cref="Value"/>.</summary>
    public double Se { get; init; }

    /// <summary>The size of its terms before they cancel, or NaN.</summary>
    public double Magnitude { get; init; } = double.NaN;

    /// <summary>A mean that is lost in its own noise is taken to be ten standard errors large.</summary>
    public double SizeAt(double value) => Se > 0 ? Math.Max(Math.Abs(value), 10 * Se) : Math.Abs(value);
}

/// <summary>
/// Warns of the errors at one point that are significant and above 1% of their mean, and says what cures them.
/// </summary>
internal sealed class AccuracyWarnings(TimeGrid time)
{
    private const double Tolerated = 0.01;

    /// <summary>A suggested step aims at half of what is tolerated.</summary>
    private const double Aim = Tolerated / 2;

    /// <summary>The bias of a step far too long foretells no more than this.</summary>
    private const double MostCut = 1000;

    private const string UseDouble = "Use ensemble.precision = \"double\".";

    private readonly List<Notice> ofStep = [], ofRounding = [];
    private double cut = 1;

    /// <param name="mean">What has the bias.</param>
    /// <param name="bias">The estimate.</param>
    /// <param name="order">The power of the step by which the bias is sure to fall: ½, 1 or more.</param>
    public void OfStep(CheckedMean mean, ErrorEstimate bias, double order)
    {
        string step = time.Step.Show();
        if (bias.IsOneSided)
        {
            string half = (time.Step / 2).Show();
            Warn($"{mean.Name} has a value at only one of the steps {step} and {half}, so its bias is unknown.", 4);
        }

        if (!IsBiased(mean, bias)) return;
        double limit = mean.Value - bias.Value;
        double excess = Math.Abs(bias.Value) / (Aim * Math.Min(mean.SizeAt(mean.Value), mean.SizeAt(limit)));
        bool mayBeZero = mean.SizeAt(limit) < 0.1 * Math.Abs(bias.Value);
        string caveat = mayBeZero ? " If its exact value is 0, no step ends this warning." : "";

        Warn($"The step {step} biases {mean.Name} by about {Size(mean, bias)}.{caveat}", CutFor(excess, order));

        void Warn(string message, double ownCut)
        {
            ofStep.Add(new($"step error of {mean.Topic}", message, mean.Scenario));
            cut = Math.Max(cut, Math.Min(ownCut, MostCut));
        }
    }

    public void OfRounding(CheckedMean mean, ErrorEstimate rounding)
    {
        if (rounding.IsOneSided) Warn($"{mean.Name} has a value in only one of single and double precision.");
        if (Matters(mean, rounding)) Warn($"Single precision moves {mean.Name} by about {Size(mean, rounding)}.");

        void Warn(string message) =>
            ofRounding.Add(new($"rounding error of {mean.Topic}", $"{message} {UseDouble}", mean.Scenario));
    }

    /// <summary>
    /// Whether a bias matters, and is more than the rounding of the pilot's own runs could have made.
    /// </summary>
    public bool IsBiased(CheckedMean mean, ErrorEstimate bias) =>
        Matters(mean, bias) && !(Math.Abs(bias.Value) <= Rounding.InDouble(mean.Magnitude, 2L * time.Steps));

    /// <summary>
    /// All suggest the one step that cures them all. Points share a warning only if they need the same step.
    /// </summary>
    public void AddTo(List<Notice> notices)
    {
        notices.AddRange(ofRounding);
        if (ofStep.Count == 0) return;
        string advice = StepSuggestion.Try(time, time.Step / cut);
        foreach (Notice notice in ofStep)
            notices.Add(notice with { Topic = $"{notice.Topic}: {advice}", Message = $"{notice.Message} {advice}" });
    }

    /// <summary>
    /// How many times shorter a step must be for its bias to fall so many times. No order above 2 is relied on: a min
    /// or a max in a rate lowers any to that.
    /// </summary>
    private static double CutFor(double excess, double order) => order switch
    {
        < 1 => excess * excess,
        1 => excess,
        _ => Math.Sqrt(excess),
    };

    private static bool Matters(CheckedMean mean, ErrorEstimate error) =>
        error.IsSignificant && Math.Abs(error.Value) > Tolerated * mean.SizeAt(mean.Value);

    private static string Size(CheckedMean mean, ErrorEstimate error)
    {
        if (mean.Value == 0) return $"{error.Value.Show(2)}, where {mean.ValueName} is 0";
        if (Math.Abs(error.Value) > 100 * Math.Abs(mean.Value))
            return $"{error.Value.Show(2)}, far more than {mean.ValueName}";
        return $"{error.Value.Show(2)}, {Math.Abs(100 * error.Value / mean.Value).Show(2)}% of {mean.ValueName}";
    }
}
