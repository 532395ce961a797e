using MathNet.Numerics.Statistics;

namespace MalariaHpc.Tests.Compiler.Schemes;

public sealed class ConvergenceTests : IDisposable
{
    /// <summary>Geometric Brownian motion, and beside it W, which moves r·t + σ·W by the same noise.</summary>
    private const string Growth = """
        states = { X = { value = 1, signed = true }, W = { value = 0, signed = true } }
        parameters.r = 1
        flows = { growth = { to = "X", rate = "r * X" }, walk = { to = "W", rate = "r" } }
        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("double")]
    [InlineData("single")]
    public void Growth_has_the_exact_moments_of_the_scheme(string precision)
    {
        var results = sandbox.Run($$"""
            time.end = 1
            noise.r = 0.5
            ensemble = { paths = 400000, precision = '{{precision}}' }
            outcomes = { x = 'final(X)', square = 'final(X^2)' }
            """, Growth);

        var x = results.Outcome("x");
        var square = results.Outcome("square");
        WithinSamplingError(Math.Pow(1.1, 10), x["mean"], x["se"]);
        WithinSamplingError(Math.Pow((1.1 * 1.1) + (0.25 * 0.1), 10), square["mean"], square["se"]);
    }

    [Fact]
    public void Euler_Maruyama_has_strong_order_one_half_and_weak_order_one()
    {
        // The exact solution on the same Brownian path is exp(r·t + σ·W − σ²t/2).
        double[] Errors(int steps, double r)
        {
            var job = sandbox.Read($$"""
                time = { end = 1, step = '1 / {{steps}}' }
                parameters.r = {{r}}
                noise.r = 0.5
                outcomes.error = 'final(X - exp(W - 0.125))'
                """, Growth);
            return PathValues.Outcomes(job.Experiment.SimulationOf(0), 100_000)[0];
        }

        // Each mean is known to 1%, so an order over a factor of 16 to 0.005; the rest is the next term of the error.
        Assert.Equal(0.5, Math.Log(Errors(32, 0).Average(Math.Abs) / Errors(512, 0).Average(Math.Abs), 16), 0.03);
        Assert.Equal(1, Math.Log(Errors(16, 1).Average() / Errors(256, 1).Average(), 16), 0.03);
    }

    [Fact]
    public void Rk4_has_order_four_for_states_and_integrals_with_time_in_the_rates()
    {
        (double State, double Integral) Errors(double step)
        {
            var results = sandbox.Run($$"""
                time = { end = 2, step = {{step}} }
                parameters.r = 'cos(t)'
                outcomes = { x = 'final(X)', area = 'total(X * cos(t) + 1)' }
                """, Growth);
            double exact = Math.Exp(Math.Sin(2));
            return (results.Outcome("x")["mean"] - exact, results.Outcome("area")["mean"] - (exact + 1));
        }

        var (coarse, fine) = (Errors(0.04), Errors(0.02));
        Assert.Equal(4, Math.Log2(coarse.State / fine.State), 0.1);
        Assert.Equal(4, Math.Log2(coarse.Integral / fine.Integral), 0.1);
    }

    [Theory]
    [InlineData("rk4", "t < 0.3")]
    [InlineData("rk4", "t <= 0.3")]
    [InlineData("euler-maruyama", "t < 0.3")]
    public void A_switch_on_a_step_is_exact(string scheme, string condition)
    {
        var results = sandbox.Run($"""
            time.end = 1
            ensemble.scheme = '{scheme}'
            parameters.r = '{condition}'
            outcomes.w = 'final(W)'
            """, Growth);

        Near(0.3, results.Outcome("w")["mean"], 1e-14);
    }

    [Fact]
    public void Noise_reaches_flows_through_parameters_defined_from_the_noisy_one()
    {
        var results = sandbox.Run("time.end = 1\nnoise.a = 0.5\nensemble.paths = 100000\noutcomes.x = 'final(x)'", """
            states.x = { value = 0, signed = true }
            parameters = { b = "a^2", a = 3 }
            flows.f = { to = "x", rate = "b" }
            """);

        // ∂b/∂a = 6.
        WithinSamplingError(3, results.Outcome("x")["sd"], 3 / Math.Sqrt(2 * 100_000));
    }

    [Fact]
    public void Demographic_noise_gives_a_birth_process_its_Poisson_variance()
    {
        var job = sandbox.Read("""
            time.end = 10
            parameters.r = 400
            noise.demographic = true
            outcomes.w = 'total(walk)'
            """, Growth.Replace("r * X", "0"));
        double[] born = PathValues.Outcomes(job.Experiment.SimulationOf(0), 100_000)[0];
        WithinSamplingError(4000, born.Mean(), Math.Sqrt(4000.0 / born.Length));
        WithinSamplingError(4000, born.Variance(), 4000 * Math.Sqrt(2.0 / born.Length));
    }

    [Fact]
    public void Single_precision_does_not_spoil_a_long_sum()
    {
        var results = sandbox.Run("""
            time = { end = 200000, record = 200000 }
            parameters.r = 0.3
            ensemble = { precision = 'single', scheme = 'euler-maruyama' }
            outcomes = { moved = 'total(walk)', area = 'total(X * r)' }
            """, Growth.Replace("r * X", "0"));

        // Added one by one in single precision, these two million terms are wrong by 2%.
        Near(60_000, results.Outcome("moved")["mean"], 5e-7);
        Near(60_000, results.Outcome("area")["mean"], 5e-7);
    }
}
