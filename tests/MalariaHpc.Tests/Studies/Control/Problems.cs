using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Studies.Control;

/// <summary>Small control problems, and readers of their results.</summary>
internal static class Problems
{
    /// <summary>A model with one signed state, x(0) = 1, one parameter and one control.</summary>
    public static string Scalar(string rate, string running, string terminal = "0", string bounds = "") => $$"""
        states.x = { value = 1, signed = true }
        parameters.theta = 1
        controls.u = { {{bounds}} }
        flows.change = { to = "x", rate = "{{rate}}" }
        cost = { running = "{{running}}", terminal = "{{terminal}}" }
        """;

    public static string Optimising(double end, double step, string how = "deterministic") =>
        $"time = {{ end = {end}, step = {step} }}\npolicies.best.optimize = '{how}'\n";

    public static Row Optimization(this ResultFolder folder, int scenario = 0) =>
        folder.Read("optimizations").Single(row => row.Scenario == scenario);

    public static (double Time, double Value)[] Schedule(this ResultFolder folder, string control, int scenario = 0)
    {
        var rows = folder.Read("controls").Where(row => row.Scenario == scenario && row.Text("control") == control);
        return [.. rows.Select(row => (row["time"], row["value"]))];
    }
}
