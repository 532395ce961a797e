using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies;

namespace MalariaHpc.Jobs;

internal static class TimeReader
{
    public static readonly string[] Keys = ["end", "step", "record"];

    /// <summary>
    /// Covers the rounding of decimal fractions, such as 0.3 against three steps of 0.1, and nothing more.
    /// </summary>
    private const double Rounding = 1e-14;

    public static TimeGrid Read(TomlTable time)
    {
        time.Allow(Keys);
        double end = Positive(time.Require("end"));
        double step = time["step"] is { } given ? Positive(given) : TimeGrid.DefaultStep;
        if (end / step > Limits.Steps)
        {
            string cause = $"takes {(end / step).Show(3)} steps, more than the limit of {Limits.Steps.Show()}";
            throw time.Require("end").Error(cause);
        }

        double record = Math.Min(end, time["record"] is { } interval ? Positive(interval) : 1);
        return TimeGrid.Of(step, Steps("end", end), Steps("record", record));

        int Steps(string key, double length)
        {
            if (IsMultiple(length, step)) return (int)Math.Round(length / step);
            TomlValue blamed = time[key] ?? time["step"] ?? time.Require("end");
            string setting = $"time.{key} = {length.Show(15)}{(time[key] is null ? " (the default)" : "")}";
            string remedies = Remedies(end, record, step);
            throw blamed.At.Error($"{setting} is not a multiple of the step {step.Show(15)}; {remedies}");
        }
    }

    private static bool IsMultiple(double length, double step) =>
        Math.Abs((Math.Round(length / step) * step) - length) <= Rounding * length;

    /// <summary>Each remedy mends the end and the record interval at once.</summary>
    private static string Remedies(double end, double record, double step)
    {
        List<string> lengths = [];
        if (!IsMultiple(end, step)) lengths.Add($"time.end = {NearestMultiple(end)}");
        if (!IsMultiple(record, step)) lengths.Add($"time.record = {NearestMultiple(record)}");
        string keepingStep = $"set {string.Join(" and ", lengths)}";

        // The longest time that divides both, in parts no longer than the step.
        double measure = record / TimeGrid.Of(end / record, steps: 1, stepsPerRecord: 1).Denominator;
        double divisor = measure / Math.Ceiling(measure / step);
        bool isUsable = IsMultiple(end, divisor) && end / divisor <= Limits.Steps;
        return isUsable ? $"{keepingStep}, or time.step = {StepSuggestion.Text(divisor)}" : keepingStep;

        string NearestMultiple(double length)
        {
            double count = Math.Max(1, Math.Round(length / step));
            return StepSuggestion.Text(TimeGrid.Of(step, steps: 1, stepsPerRecord: 1).TimeAt(count));
        }
    }

    private static double Positive(TomlValue value)
    {
        double number = value.AsNumber();
        return number > 0 ? number : throw value.Error($"must be above zero, not {number.Show()}");
    }
}
