using System.Text.Json.Nodes;
using MalariaHpc.Studies.Analysis;
using static MalariaHpc.Tests.Studies.Analysis.Epidemic;

namespace MalariaHpc.Tests.Studies.Analysis;

public sealed class AnalyzeCommandTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void The_table_shows_both_equilibria_and_the_warning()
    {
        string output = sandbox.Cli("analyze", "seirs-sei", "--set", "parameters.sigma_v=0.08").Expect(0).Output;

        Assert.Contains("R0 = 0.7619485", output);
        Assert.Matches(@"I_h +0 +303\.9918 +695\.1996", output);
        Assert.Matches("stability +stable +unstable +stable", output);
        Assert.Matches(@"sigma_v +\+1\.000000", output);
        Assert.Contains("R0 < 1 does not ensure elimination", output);
    }

    [Fact]
    public void A_job_gives_the_scenarios_whose_controls_are_constant()
    {
        sandbox.Write("job.toml", """
            model = "ghana"
            time.end = 10
            sweep.u2 = [0.05, 0.1]
            [policies]
            later.u1 = "if(t > 5, 0.1, 0)"
            treat = {}
            both.u1 = "kappa / 20"
            best.optimize = "deterministic"
            """);
        var analyses = JsonNode.Parse(sandbox.Cli("analyze", "job.toml", "--json").Expect(0).Output);

        JsonArray scenarios = analyses["scenarios"].AsArray();
        Assert.Equal([1, 2, 5, 6], scenarios.Select(scenario => (int)scenario["scenario"]));
        Near(46266.6355, (double)scenarios[0]["endemic"][0]["states"]["I_h"], 1e-7);
        Near(0.120940239, (double)scenarios[3]["r0"], 1e-7);
        Assert.Equal("both", (string)scenarios[3]["policy"]);
        Assert.Equal(0.05, (double)scenarios[3]["controls"]["u1"]);
        Assert.Equal(0.1, (double)scenarios[3]["sweep"]["u2"]);
        Assert.EndsWith("left out: later, best.", (string)Assert.Single(analyses["notes"].AsArray()));
    }

    [Fact]
    public void A_job_with_no_constant_policy_keeps_its_swept_controls()
    {
        var job = sandbox.Read("""
            model = 'ghana'
            time.end = 1
            sweep.u2 = [0.1]
            policies.best.optimize = 'deterministic'
            """);
        AnalysedScenario only = Assert.Single(ScenarioAnalyses.Of(job.Experiment).Scenarios);

        Assert.Null(only.Scenario);
        Near(0.987148911, only.Findings.R0, 1e-7);
    }

    [Fact]
    public void A_long_sweep_is_sampled_from_end_to_end()
    {
        const string Sweep = "sweep.b={ from = 0.5, to = 2, count = 100000 }";
        sandbox.Write("model.toml", Model("I", "I = 0.1", "b = 1", "> I: b * I * (1 - I)", "I >: I"));
        string output = sandbox.Cli("analyze", "model.toml", "--set", Sweep).Expect(0).Output;

        Assert.Matches(@"\n +0 +default +0\.5 +0\.5 +stable +none found +1 +0\.5\r?\n", output);
        Assert.Matches(@"\n +99,999 +default +2 +2 +unstable +stable +1 +2\r?\n", output);
        Assert.Contains("100,000 points, of which 200", output);
    }

    [Fact]
    public void The_exit_code_tells_a_refusal_from_an_R0_that_does_not_exist()
    {
        sandbox.Write("unmarked.toml", Model("", "S = 1, I = 1", "", "S > I: S * I"));
        sandbox.Write("endless.toml", Model("I", "S = 1, I = 1", "", "S > I: S * I"));

        Exit unmarked = sandbox.Cli("analyze", "unmarked.toml").Expect(2);
        Exit endless = sandbox.Cli("analyze", "endless.toml", "--json").Expect(1);

        Assert.Contains("unmarked.toml: R0 needs to know which compartments carry infection", unmarked.Error);
        Assert.Null(JsonNode.Parse(endless.Output)["scenarios"][0]["r0"]);
    }
}
