using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Cpu;
using static MalariaHpc.Tests.Studies.Analysis.Epidemic;

namespace MalariaHpc.Tests.Studies.Analysis;

/// <summary>The outcome <c>r0()</c> in sweeps, under draws and policies, and when it is refused.</summary>
public sealed class OutcomeTests : IDisposable
{
    private const string Bednets = "model = 'bednets'\ntime.end = 1\n";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void Each_scenario_has_its_own_whatever_the_policy_and_the_season()
    {
        var results = sandbox.Run(Bednets + """
            parameters.Lambda_v = "10000 / 21 * (1 + 0.5 * sin(t))"
            ensemble.precision = "single"
            sweep.b = { from = 0, to = 1, count = 21 }
            policies = { none = {}, half.u = 0.5 }
            outcomes = { plain = "r0()", held = "r0(u = b / 2)", stopped = "r0(u = 1)", below = "r0() < 1" }
            """);

        for (int scenario = 0; scenario < 42; scenario++)
        {
            double b = scenario / 2 / 20.0;
            double r0 = OfBednets(b);
            Near(r0, results.Outcome("plain", scenario)["mean"], 1e-12);
            Near(r0 * Math.Sqrt(1 - (b / 2)), results.Outcome("held", scenario)["mean"], 1e-12);
            Assert.Equal(0, results.Outcome("stopped", scenario)["mean"]);
            Assert.Equal(r0 < 1 ? 1 : 0, results.Outcome("below", scenario)["mean"]);
        }
    }

    [Fact]
    public void Each_path_has_its_own_draws_and_the_same_bits_at_every_vector_width()
    {
        var job = sandbox.Read(Bednets + """
            ensemble.paths = 1024
            uncertainty.inputs.b = { uniform = [0.2, 0.9] }
            outcomes = { r = "r0()", ratio = "r0() / (bite0 * (1 - b) * 21 / (1 + b))" }
            """.Replace("bite0", $"{OfBednets(0) / 21:R}"));
        var results = sandbox.Run(job);

        Assert.True(results.Outcome("r")["max"] > 10 * results.Outcome("r")["min"]);
        Near(1, results.Outcome("ratio")["min"], 1e-12);
        Near(1, results.Outcome("ratio")["max"], 1e-12);
        foreach (int bits in Instructions.Widths) SameResults(results, sandbox.Run(job, new CpuDevice(1, bits)));
    }

    [Theory]
    [InlineData("", 0)]
    [InlineData("sweep.cost_u = [1, 2]", 0)]
    [InlineData("sweep.gamma_h = [0.1, 0.2]", 1)]
    [InlineData("sweep.b = [0.1, 0.2]", 2)]
    public void What_is_the_same_for_all_paths_is_worked_out_beforehand(string sweep, int loops)
    {
        var job = sandbox.Read($"{Bednets}{sweep}\noutcomes = {{ r = 'r0()', again = '2 * r0(u = 0 * b)' }}");
        StepProgram program = job.Outline.Programs.Programs[0];

        Assert.Equal(loops, program.Start.Count(statement => statement.Repeats));
    }

    [Theory]
    [InlineData("r0(0.5)", "by name, as in r0(u = 0.5)")]
    [InlineData("r0(b = 0.5)", "'b' is a parameter, not a control")]
    [InlineData("r0(v = 0.5)", "no control 'v'")]
    [InlineData("r0(u = 0.5, u = 0.6)", "given u twice")]
    [InlineData("r0(u = 2 * b)", "the control u is 1.5, but must lie in its range, 0 to 1")]
    [InlineData("r0(u = t)", "cannot depend on the time")]
    [InlineData("r0(u = I_h)", "'I_h' is a state")]
    public void A_wrong_argument_is_refused_where_it_stands(string outcome, string cause)
    {
        var error = Assert.Throws<InputException>(() => sandbox.Read($"{Bednets}outcomes.r = '{outcome}'"));

        Assert.Contains("job.toml:3:", error.Message);
        Assert.Contains(cause, error.Message);
    }

    [Theory]
    [InlineData("", "add infected = [", "S > I: S * I", "I > R: I")]
    [InlineData("S I R", "no new infections", "S > I: S * I", "I > R: I")]
    [InlineData("I", "'f2' goes on infecting through R", "S > I: S * I", "I > R: I", "R > I: 0.1 * R")]
    [InlineData("I", "'f0' goes on infecting through R",
        "S > I: S * (I + 0.1 * R) / (S + I + R)", "I > R: I", "R > S: R")]
    [InlineData("I", "'f1' goes on infecting through R", "> S: 1", "S > I: S * R", "> R: I", "R >: R", "I >: I")]
    public void A_model_that_would_give_no_R0_or_a_wrong_one_is_refused(
        string infected, string cause, params string[] flows)
    {
        const string Job = "time.end = 1\noutcomes.r = 'r0()'";
        string model = Model(infected, "S = 1, I = 0.1, R = 0.1", "", flows);

        Assert.Contains(cause, Assert.Throws<InputException>(() => sandbox.Read(Job, model)).Message);
        Assert.Contains(cause, Assert.Throws<InputException>(() => sandbox.Analyse(model)).Message);
    }

    /// <summary>R0² = bite² · (mosquitoes for each person) / (vector mortality · rate of leaving I_h).</summary>
    private static double OfBednets(double b)
    {
        double mortality = (1 + b) / 21;
        return 0.1 * (1 - b) * Math.Sqrt(10000.0 / 21 / mortality / 1000 / (mortality * (0.251 + (1.0 / (70 * 365)))));
    }
}
