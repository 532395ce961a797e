using MalariaHpc.Input;
using MalariaHpc.Programs;
using MalariaHpc.Schemes;

namespace MalariaHpc.Jobs;

internal static class TimeReader
{
    public static readonly string[] Keys = ["end", "step", "record"];

    /// <summary>Covers the rounding of decimal fractions, such as 0.3 against three steps of 0.1, and nothing more.</summary>
    private const double Rounding = 1e-14;

    public static TimeGrid Read(TomlTable time)
    {
        time.Allow(Keys);
        double end = Positive(time.Require("end")), step = time["step"] is { } given ? Positive(given) : 0.1;
        if (end / step > Limits.Steps) throw time.Require("end").Error($"takes {(end / step).Show(3)} steps, more than the limit of {Limits.Steps.Show()}");
        int steps = Steps("end", end);
        double record = time["record"] is { } interval ? Positive(interval) : 1;
        return TimeGrid.Of(step, steps, record >= end ? steps : Steps("record", record));

        int Steps(string key, double length)
        {
            double count = Math.Round(length / step);
            if (Math.Abs((count * step) - length) <= Rounding * length) return (int)count;
            throw (time[key] ?? time.Require("step")).At.Error(
                $"time.{key} = {length.Show(15)}{(time[key] is null ? " (the default)" : "")} is not a multiple of the step {step.Show(15)}; "
                + $"set time.{key} = {(Math.Max(1, count) * step).Show(15)}, or time.step = \"{length.Show(15)} / {Math.Ceiling(length / step).Show(15)}\"");
        }
    }

    private static double Positive(TomlValue value) => value.AsNumber() is > 0 and var number ? number : throw value.Error($"must be above zero, not {value.AsNumber().Show()}");
}
