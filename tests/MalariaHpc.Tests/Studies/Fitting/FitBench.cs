using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Studies.Fitting;

/// <summary>Fits of small models whose solutions are known.</summary>
public abstract class FitBench : IDisposable
{
    /// <summary>X = X₀ exp(−(r + u) t), and <c>loss</c> moves the share r / (r + u) of what X loses.</summary>
    protected const string Decay = """
        [states]
        X = 1000
        [parameters]
        r = { value = 0.3, min = 0 }
        a = 1
        reporting = 1
        weight = 1
        [controls]
        u = { min = 0, max = 1 }
        [flows]
        loss = { from = "X", rate = "a * r * X" }
        cure = { from = "X", rate = "u * X" }
        [cost]
        running = "X + weight * u^2"
        """;

    private protected Sandbox Sandbox { get; } = new();

    public void Dispose()
    {
        Sandbox.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static string Job(string observe, string estimate, string more = "") =>
        $"[time]\nend = 20\n[fit]\ndata = \"data.csv\"\n[fit.observe]\n{observe}\n[fit.estimate]\n{estimate}\n{more}";

    /// <summary>What leaves X in the unit of time from t.</summary>
    protected static double Lost(double t, double rate, double start = 1000) =>
        start * (Math.Exp(-rate * t) - Math.Exp(-rate * (t + 1)));

    /// <summary>An error that is fixed, and unlike any model here.</summary>
    protected static double Wobble(double t) => Math.Sin(1 + (t * t));

    private protected static Row Estimate(ResultFolder folder, string name) =>
        folder.Read("fit").Single(row => row.Text("name") == name);

    private protected static void Warns(ResultFolder folder, string words) =>
        Assert.Contains(folder.Record.Warnings, warning => warning.Contains(words));

    /// <summary>Writes the columns y and z for t = 0 to 19.</summary>
    protected void WriteData(Func<double, double> y, Func<double, double> z = null) =>
        Sandbox.Write(
            "data.csv",
            "t,y,z\n" + string.Concat(Enumerable.Range(0, 20).Select(t => $"{t},{y(t):R},{z?.Invoke(t):R}\n")));
}
