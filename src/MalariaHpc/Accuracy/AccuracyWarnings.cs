using MalariaHpc.Input;
using MalariaHpc.Schemes;
using MalariaHpc.Tables;

namespace MalariaHpc.Accuracy;

/// <summary>Warns of an error in one outcome of one scenario that is both significant and above 1% of its mean, and says what would cure it.</summary>
internal sealed class AccuracyWarnings(TimeGrid time, int scenario, string outcome, double mean, List<Notice> notices)
{
    private const double Tolerated = 0.01;

    /// <summary>A suggested step aims at half of what is tolerated, but the bias of a step far too long foretells no more than a thousandfold cut.</summary>
    private const double Aim = Tolerated / 2, MostCut = 1000;

    private const string UseDouble = "Use ensemble.precision = \"double\".";

    public void OfStep(ErrorEstimate bias, int order)
    {
        if (bias.IsOneSided)
            Warn("step", $"{outcome} has a value at only one of the steps {time.Step.Show()} and {(time.Step / 2).Show()}, so its bias is unknown. {TryStep(4)}");
        if (!Matters(bias)) return;

        // Square roots are rounded alike on every machine, and the orders are powers of two.
        double cut = Math.Abs(bias.Value / (Aim * mean));
        for (int power = order; power > 1; power /= 2) cut = Math.Sqrt(cut);
        Warn("step", $"The step {time.Step.Show()} biases {outcome} by about {Size(bias)}. {TryStep(Math.Min(cut, MostCut))}");
    }

    public void OfRounding(ErrorEstimate rounding)
    {
        if (rounding.IsOneSided) Warn("rounding", $"{outcome} has a value in only one of single and double precision. {UseDouble}");
        if (Matters(rounding)) Warn("rounding", $"Single precision moves {outcome} by about {Size(rounding)}. {UseDouble}");
    }

    private bool Matters(ErrorEstimate error) => error.IsSignificant && Math.Abs(error.Value) > Tolerated * Math.Abs(mean);

    private string Size(ErrorEstimate error) =>
        $"{error.Value.Show(2)}, {(mean == 0 ? "where its value is 0" : $"{Math.Abs(100 * error.Value / mean).Show(2)}% of its value")}";

    private string TryStep(double cut) => time.DivisorBelow(time.Step / cut) is var step && time.End / step <= Limits.Steps
        ? $"Try time.step = {step.Show(15)}."
        : $"A step short enough, {step.Show()}, would pass the limit of {Limits.Steps.Show()} steps.";

    private void Warn(string cause, string message) => notices.Add(new($"{cause} error of {outcome}", message, scenario));
}
