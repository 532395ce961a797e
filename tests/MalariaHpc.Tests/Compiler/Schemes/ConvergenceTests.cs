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
        var results = sandbox.Run($"time.end = 1\nnoise.r = 0.5\nensemble = {{ paths = 400000, precision = '{precision}' }}\noutcomes = {{ x = 'final(X)', square = 'final(X^2)' }}", Growth);
        WithinSamplingError(Math.Pow(1.1, 10), results.Outcome("x")["mean"], results.Outcome("x")["se"]);
        WithinSamplingError(Math.Pow((1.1 * 1.1) + (0.25 * 0.1), 10), results.Outcome("square")["mean"], results.Outcome("square")["se"]);
    }

    [Fact]
    public void Euler_Maruyama_has_strong_order_one_half_and_weak_order_one()
    {
        // The exact solution on the same Brownian path is exp(r·t + σ·W − σ²t/2).
        double[] Errors(int steps, double r) => PathValues.Outcomes(sandbox.Read(
            $"time = {{ end = 1, step = '1 / {steps}' }}\nparameters.r = {r}\nnoise.r = 0.5\noutcomes.error = 'final(X - exp(W - 0.125))'", Growth).Experiment.SimulationOf(0), 100_000)[0];

        // Each mean is known to 1%, so an order over a factor of 16 to 0.005; the rest is the next term of the error.
        Assert.Equal(0.5, Math.Log(Errors(32, 0).Average(Math.Abs) / Errors(512, 0).Average(Math.Abs), 16), 0.03);
        Assert.Equal(1, Math.Log(Errors(16, 1).Average() / Errors(256, 1).Average(), 16), 0.03);
    }

    [Fact]
    public void Rk4_has_order_four_for_states_and_integrals_with_time_in_the_rates()
    {
        (double State, double Integral) Errors(double step)
        {
            var results = sandbox.Run($"time = {{ end = 2, step = {step} }}\nparameters.r = 'cos(t)'\noutcomes = {{ x = 'final(X)', area = 'total(X * cos(t) + 1)' }}", Growth);
            return (results.Outcome("x")["mean"] - Math.Exp(Math.Sin(2)), results.Outcome("area")["mean"] - (Math.Exp(Math.Sin(2)) + 1));
        }

        var (coarse, fine) = (Errors(0.04), Errors(0.02));
        Assert.Equal(4, Math.Log2(coarse.State / fine.State), 0.1);
        Assert.Equal(4, Math.Log2(coarse.Integral / fine.Integral), 0.1);
    }

    [Theory]
    [InlineData("rk4", "t < 0.3")]
    [InlineData("rk4", "t <= 0.3")]
    [InlineData("euler-maruyama", "t < 0.3")]
    public void A_switch_on_a_step_is_exact(string scheme, string condition) =>
        Near(0.3, sandbox.Run($"time.end = 1\nensemble.scheme = '{scheme}'\nparameters.r = '{condition}'\noutcomes.w = 'final(W)'", Growth).Outcome("w")["mean"], 1e-14);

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
        var job = sandbox.Read("time.end = 10\nparameters.r = 400\nnoise.demographic = true\noutcomes.w = 'total(walk)'", Growth.Replace("r * X", "0"));
        double[] born = PathValues.Outcomes(job.Experiment.SimulationOf(0), 100_000)[0];
        WithinSamplingError(4000, born.Mean(), Math.Sqrt(4000.0 / born.Length));
        WithinSamplingError(4000, born.Variance(), 4000 * Math.Sqrt(2.0 / born.Length));
    }

    [Fact]
    public void Single_precision_does_not_spoil_a_long_sum()
    {
        var results = sandbox.Run(
            "time = { end = 200000, record = 200000 }\nparameters.r = 0.3\nensemble = { precision = 'single', scheme = 'euler-maruyama' }\noutcomes = { moved = 'total(walk)', area = 'total(X * r)' }",
            Growth.Replace("r * X", "0"));

        // Added one by one in single precision, these two million terms are wrong by 2%.
        Near(60_000, results.Outcome("moved")["mean"], 5e-7);
        Near(60_000, results.Outcome("area")["mean"], 5e-7);
    }
}
