using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Studies.Diagnostics;

/// <summary>A fixed number of doses a day, which in the end reaches all 1,000 people.</summary>
public sealed class DrainAdviceTests : AdviceBench
{
    private const string Campaign = "time.end = 60\noutcomes.V = 'final(V)'\n";
    private const string CappedRate = @"m(?:in|ax)\(rate, [^)]*\)";

    private static readonly string[] Schemes = ["rk4", "euler-maruyama", "tau-leap"];

    [Theory]
    [InlineData("30", "")]
    [InlineData("if(S > 0, 30, 0)", "")]
    [InlineData("if(S > 0, 30, 0)", "time.step = '1/3'")]
    [InlineData("if(S > 0, 30, 0)", "ensemble.precision = 'single'")]
    [InlineData("if(S > 0 and t >= 10, 30, 0)", "")]
    [InlineData("if(S > 0 and V >= 0, 30 * u, 0)", "policies = { none = {}, act = { u = 1 } }")]
    [InlineData("if(S > 0, doses, 0)", "sweep.doses = [0, 1, 30]")]
    [InlineData("if(S > 0, doses, 0)", "uncertainty.inputs.doses = { uniform = [30, 40] }\nensemble.paths = 32")]
    [InlineData("30 * S / (S + 1e-12)", "")]
    public void A_flow_that_empties_its_source_is_named_with_a_form_that_works(string rate, string more)
    {
        var results = Sandbox.Run(Campaign + more, Doses(rate), "ensemble.scheme=euler-maruyama");
        string form = Find(Warning(results, "flow vaccination does not slow down"), CappedRate);
        NoWarning(results, "time.step");

        var followed = Sandbox.Run(Campaign + more, Doses(form.Replace("rate", rate)));
        NoWarningButOfSpread(followed);
        Near(1000, followed.Outcome("V", followed.Record.Scenarios - 1)["mean"], 1e-5);
    }

    [Fact]
    public void A_path_that_a_drain_fails_gets_one_warning_whose_form_suits_every_scheme()
    {
        const string Rate = "if(S > 0, 30, 0)";
        var results = Sandbox.Run(Campaign, Doses(Rate));
        string warning = Assert.Single(results.Record.Warnings);
        Assert.Contains("vaccination", warning);
        NoWarning(results, "time.step");

        string model = Doses(Find(warning, CappedRate).Replace("rate", Rate));
        foreach (string scheme in Schemes)
        {
            var followed = Sandbox.Run(Campaign + "ensemble.paths = 64", model, $"ensemble.scheme={scheme}");
            NoWarningButOfSpread(followed);
            Near(1000, followed.Outcome("V")["mean"], 1e-12);
        }
    }

    [Theory]
    [InlineData("30", "")]
    [InlineData("30 * (t >= 10)", "")]
    [InlineData("30 * u", "policies = { none = {}, act = { u = 1 } }")]
    [InlineData("doses", "sweep.doses = [0, 30]")]
    public void The_check_before_the_run_advises_the_same_form(string rate, string more)
    {
        string warning = Assert.Single(Sandbox.Read(Campaign + more, Doses(rate)).Notices).Message;
        var followed = Sandbox.Run(Campaign + more, Doses(Find(warning, CappedRate).Replace("rate", rate)));
        NoWarning(followed);
        Near(1000, followed.Outcome("V", followed.Record.Scenarios - 1)["mean"], 1e-12);
    }

    [Fact]
    public void A_rate_per_head_is_mended_by_the_factor_that_is_named()
    {
        string notice = Assert.Single(Sandbox.Read(Campaign, Doses("0.01")).Notices).Message;
        string factor = Find(notice, @"multiply it by (\w+)");
        var followed = Sandbox.Run(Campaign, Doses($"0.01 * {factor}"));
        NoWarning(followed);
        Near(1000 * (1 - Math.Exp(-0.6)), followed.Outcome("V")["mean"], 1e-10);
    }

    [Fact]
    public void A_loss_with_a_minus_sign_is_mended_by_dropping_it()
    {
        string notice = Assert.Single(Sandbox.Read(Campaign, Doses("-0.01 * S")).Notices).Message;
        Assert.Contains("a loss has a positive rate", notice);
        Assert.Empty(Sandbox.Read(Campaign, Doses("0.01 * S")).Notices);
    }

    [Fact]
    public void A_flow_that_runs_backwards_is_capped_at_its_far_end_or_that_end_is_signed()
    {
        const string Model = "states.V = { value = 100 }\nflows.use = { to = 'V', rate = '-3' }";
        string warning = Assert.Single(Sandbox.Run(Campaign, Model).Record.Warnings);

        var capped = Sandbox.Run(Campaign, Model.Replace("-3", Find(warning, CappedRate).Replace("rate", "-3")));
        NoWarning(capped);
        Assert.InRange(capped.Outcome("V")["mean"], 0, 1e-20);

        var signed = Sandbox.Run(Campaign, Model.Replace("100", $"100, {Find(warning, @"signed = \w+")}"));
        NoWarning(signed);
        Near(-80, signed.Outcome("V")["mean"], 1e-10);
    }

    [Fact]
    public void Doses_shared_between_two_compartments_are_both_named()
    {
        var results = Sandbox.Run(Campaign, Shared("30 * S / N", "30 * R / N"));
        NoWarning(results, "time.step");
        string fromS = Find(Warning(results, "flow a "), CappedRate).Replace("rate", "30 * S / N");
        string fromR = Find(Warning(results, "flow b "), CappedRate).Replace("rate", "30 * R / N");

        var followed = Sandbox.Run(Campaign, Shared(fromS, fromR));
        NoWarning(followed);
        Near(1000, followed.Outcome("V")["mean"], 1e-12);

        static string Shared(string a, string b) => $$"""
            states = { S = 600, R = 400, V = 0 }
            terms.N = "S + R"
            flows = { a = { from = "S", to = "V", rate = "{{a}}" }, b = { from = "R", to = "V", rate = "{{b}}" } }
            """;
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(30, true)]
    public void Beside_a_fast_flow_a_drain_is_blamed_only_if_it_empties_its_source(int doses, bool isBlamed)
    {
        string model = Doses($"if(S > 0, {doses}, 0)") + "\nstates.X = 1\nflows.fast = { from = 'X', rate = '40 * X' }";
        var results = Sandbox.Run("time.end = 60", model);
        NoWarning(Sandbox.Run("time.end = 1", model, Assert.Single(Steps(results))), "too long");
        Assert.Equal(isBlamed, results.Record.Warnings.Any(warning => warning.Contains("vaccination")));
    }

    /// <summary>Everyone is vaccinated on every path, which a random run cannot tell from a rare failure.</summary>
    private static void NoWarningButOfSpread(ResultFolder results) =>
        Assert.All(results.Record.Warnings, warning => Assert.StartsWith("V is 1000 on all", warning));

    private static string Doses(string rate) => $$"""
        states.S = 1000
        states.V = 0
        parameters.doses = 0
        controls.u = { min = 0, max = 1 }
        flows.vaccination = { from = "S", to = "V", rate = "{{rate}}" }
        """;
}
