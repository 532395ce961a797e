using System.Globalization;
using MalariaHpc.Input;
using MalariaHpc.Schemes;

namespace MalariaHpc.Ensembles;

/// <summary>Words a shorter step so that the job reader accepts it as printed.</summary>
internal static class StepSuggestion
{
    /// <summary>For a suggestion that was made from less, or more, than another of the same run.</summary>
    public const string TakeShortest = "If warnings name several steps, take the shortest.";

    /// <summary>Keeps a rate of 4.000000000000001 from costing a whole further division.</summary>
    private const double Rounding = 1e-9;

    /// <summary>
    /// A sentence that names the longest round divisor of the step, up to a length, or says that it takes too many
    /// steps.
    /// </summary>
    public static string Try(TimeGrid time, double longest, int mostSteps = Limits.Steps)
    {
        double step = time.DivisorBelow(longest * (1 + Rounding));
        if (time.End / step <= mostSteps) return $"Try time.step = {Text(step)}.";
        return $"A step short enough, {step.Show()}, would pass the limit of {mostSteps.Show()} steps.";
    }

    /// <summary>A TOML value that reads as exactly this time: 0.05, or "1/730" where the decimals do not end.</summary>
    public static string Text(double time)
    {
        string brief = time.Show(12);
        if (double.Parse(brief, CultureInfo.InvariantCulture) == time) return brief;

        var fraction = TimeGrid.Of(time, steps: 1, stepsPerRecord: 1);
        if (fraction.Denominator == 1) return time.ToString("R", CultureInfo.InvariantCulture);
        return $"\"{fraction.Numerator.Show(17)}/{fraction.Denominator.Show(17)}\"";
    }
}
