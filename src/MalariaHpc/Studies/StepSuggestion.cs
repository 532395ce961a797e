using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies;

/// <summary>Words a shorter step so that the job reader accepts it as printed.</summary>
internal static partial class StepSuggestion
{
    /// <summary>
    /// Leads a step that puts switches on the grid. Unlike a mere limit, only its own divisors will do as well.
    /// </summary>
    private const string Fitting = "To fit the grid to it, try";

    /// <summary>Keeps a rate of 4.000000000000001 from costing a whole further division.</summary>
    private const double Rounding = 1e-9;

    /// <summary>What <see cref="Text"/> writes.</summary>
    private const string StepPattern = "\"?(?<numerator>[0-9.eE-]*[0-9])(/(?<denominator>[0-9]+)\")?";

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

    /// <summary>A sentence that names the step, divided into so many parts that some times lie on the grid.</summary>
    public static string TryFitting(TimeGrid time, int parts) =>
        $"{Fitting} time.step = {Text(time.Divided(parts).Step)}.";

    /// <summary>
    /// The warnings of a run, with every step that they suggest replaced by one that serves them all. It works on their
    /// words, which are all that checkpoints keep of them.
    /// </summary>
    public static List<string> Reconciled(List<string> warnings, TimeGrid time)
    {
        if (warnings.Count < 2) return warnings;
        double fewestParts = 1;
        BigInteger fittingParts = 1;
        foreach (Match match in warnings.SelectMany(warning => Suggested().Matches(warning)))
        {
            double denominator = match.Groups["denominator"].Success ? Number(match, "denominator") : 1;
            double parts = Math.Round(time.Step * denominator / Number(match, "numerator"));
            fewestParts = Math.Max(fewestParts, parts);
            if (match.Groups["lead"].Value != Fitting) continue;
            fittingParts *= (long)parts / BigInteger.GreatestCommonDivisor(fittingParts, (long)parts);
        }

        double allParts = Math.Ceiling(fewestParts / (double)fittingParts) * (double)fittingParts;
        if (allParts * time.Steps > Limits.Steps) return warnings;
        string step = Text(time.Divided((int)allParts).Step);
        return warnings.ConvertAll(warning => Suggested().Replace(warning, WithCommonStep));

        string WithCommonStep(Match match) => $"{match.Groups["lead"]} time.step = {step}.";

        static double Number(Match match, string group) =>
            double.Parse(match.Groups[group].Value, CultureInfo.InvariantCulture);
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

    [GeneratedRegex($@"(?<lead>Try|{Fitting}) time\.step = {StepPattern}\.(?![0-9])")]
    private static partial Regex Suggested();
}
