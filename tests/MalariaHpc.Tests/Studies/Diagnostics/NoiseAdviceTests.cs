using MalariaHpc.Engine.Results;

namespace MalariaHpc.Tests.Studies.Diagnostics;

public sealed class NoiseAdviceTests : AdviceBench
{
    /// <summary>From X = 0, X at time 1 is Poisson with the mean 50 (1 - exp(-0.1)).</summary>
    private const string Arrivals = """
        states.X = 0
        parameters.a = 5
        flows = { b = { to = "X", rate = "a" }, d = { from = "X", rate = "0.1 * X" } }
        """;

    private const string Langevin = "time = { end = 1, step = 0.005 }\nnoise.demographic = true\n";

    [Fact]
    public void The_spread_of_a_compartment_near_zero_is_mended_by_tau_leap()
    {
        const string Job = Langevin + "ensemble.paths = 16000\noutcomes.X = 'final(X)'";
        double mean = 50 * (1 - Math.Exp(-0.1));
        double errorOfSd = Math.Sqrt((mean + (2 * mean * mean)) / 16_000) / (2 * Math.Sqrt(mean));
        var results = Sandbox.Run(Job, Arrivals);
        Assert.True(results.Outcome("X")["sd"] < Math.Sqrt(mean) - (4 * errorOfSd));
        NoWarning(results, "shorter step");

        var followed = Sandbox.Run(Job, Arrivals, Setting(Warning(results, "limited near zero"), "ensemble.scheme"));
        NoWarning(followed);
        WithinSamplingError(Math.Sqrt(mean), followed.Outcome("X")["sd"], errorOfSd);
    }

    [Theory]
    [InlineData("limited near zero")]
    [InlineData("fewer than 5")]
    public void Tau_leap_is_advised_with_all_that_it_needs(string words)
    {
        string job = Langevin + "noise.a = 0.1\nensemble = { paths = 100, precision = 'single' }";
        string model = Arrivals + "\nstates.Y = 20.5\nstates.Z = { value = 10, signed = true }";
        string warning = Warning(Sandbox.Run(job, model), words);

        job = job.Replace($"{Find(warning, @"remove (noise\.\w+)")} = 0.1", "");
        model = model.Replace($", {Find(warning, "remove (signed = true) from Z")}", "");
        string start = $"initial.{Find(warning, @"start (\w+) from a whole number")}=20";
        string scheme = Setting(warning, "ensemble.scheme");
        string precision = Setting(warning, "ensemble.precision");
        NoWarning(Sandbox.Run(job, model, scheme, precision, start));
    }

    [Fact]
    public void Noise_on_a_rate_per_head_is_mended_by_a_shorter_step()
    {
        // Geometric Brownian motion: log X at time 1 has the standard deviation σ.
        const string Job = """
            time = { end = 1, step = 0.25 }
            noise.k = 1
            ensemble.paths = 4000
            outcomes.x = 'log(final(X))'
            """;
        const string Model = "states.X = 1\nparameters.k = 0.1\nflows.d = { from = 'X', rate = 'k * X' }";
        var results = Sandbox.Run(Job, Model);
        Assert.Contains("shorter step", Warning(results, "limited near zero"));
        NoWarning(results, "tau-leap");

        var followed = Sandbox.Run(Job, Model, "time.step=0.002");
        NoWarning(followed);
        WithinSamplingError(1, followed.Outcome("x")["sd"], 1 / Math.Sqrt(2 * 4000));
    }

    [Fact]
    public void Noise_into_an_empty_compartment_is_mended_by_less_noise_or_by_a_draw()
    {
        const string Job = "time = { end = 1, step = 0.01 }\nensemble.paths = 1000\noutcomes.X = 'final(X)'\n";
        string warning = Warning(Sandbox.Run(Job + "noise.a = 3", Arrivals), "limited near zero");
        NoWarning(Sandbox.Run(Job + "noise.a = 0.1", Arrivals));

        string section = Find(warning, @"\[uncertainty[\w.]*\]");
        var drawn = Sandbox.Run($"{Job}{section}\na = {{ uniform = [2, 8] }}", Arrivals);
        NoWarning(drawn);
        Near(Math.Sqrt(3) * 10 * (1 - Math.Exp(-0.1)), drawn.Outcome("X")["sd"], 0.01);
    }

    [Theory]
    [InlineData("5 - 10 * (t >= 1)", @"max\(0, rate\)")]
    [InlineData("I / N", @"if\(N > 0, I / N, 0\)")]
    public void A_rate_that_fails_tau_leap_gets_one_warning_whose_form_works(string rate, string form)
    {
        const string Job = "time.end = 2\nensemble = { scheme = 'tau-leap', paths = 1000 }";
        string warning = Assert.Single(Sandbox.Run(Job, Births(rate)).Record.Warnings);
        Assert.Contains("1,000 of 1,000 paths failed", warning);

        var followed = Sandbox.Run(Job, Births(Find(warning, form).Replace("rate", rate)));
        NoWarning(followed);
        Row born = followed.Series("X", 2);
        WithinSamplingError(5, born["mean"], Math.Sqrt(5.0 / 1000));

        static string Births(string rate) => $$"""
            states.X = 0
            terms = { N = "2 * (t < 1)", I = "5 * N" }
            flows.b = { to = "X", rate = "{{rate}}" }
            """;
    }
}
