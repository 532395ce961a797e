using System.Text.RegularExpressions;
using MalariaHpc.Jobs;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Studies.Switches;

public sealed class SwitchTests : IDisposable
{
    private static readonly string[][] Ways =
    [
        ["ensemble.scheme=rk4"],
        ["ensemble.scheme=euler-maruyama"],
        ["ensemble.scheme=rk4", "ensemble.precision=single"],
        ["ensemble.scheme=euler-maruyama", "ensemble.precision=single"],
    ];

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("t >= t0 and t < t0 + w")]
    [InlineData("t - t0 >= 0 and t - t0 < w")]
    [InlineData("not (t < t0 or t >= t0 + w)")]
    [InlineData("2020 + t >= 2020 + t0 and 2020 + t < 2020 + t0 + w")]
    [InlineData("t / w >= t0 / w and exp(t) < exp(t0 + w)")]
    [InlineData("if(t < t0, 0, if(t < t0 + w, 1, 2)) == 1")]
    public void A_window_on_the_grid_lasts_one_step_wherever_it_starts(string window)
    {
        string model = Release($"if({window}, 100 / w, 0)");
        foreach (string[] way in Ways)
        {
            const string Swept = """
                time.end = 40
                sweep.t0 = { from = 0.1, to = 39.8, count = 398 }
                outcomes.X = 'final(X)'
                output.series = []
                """;
            var swept = sandbox.Run(Swept, model, way);
            Assert.All(swept.Read("outcomes"), row => Near(100, row["mean"], 1e-6));
            Assert.Empty(swept.Record.Warnings);
            var plain = sandbox.Run("time.end = 2\nparameters.t0 = 1.1\noutcomes.X = 'final(X)'", model, way);
            Near(100, plain.Outcome("X")["mean"], 1e-6);
        }
    }

    [Fact]
    public void A_window_on_the_grid_lasts_one_step_under_tau_leap()
    {
        const string Job = """
            time.end = 2
            sweep.t0 = [1, 1.1, 1.2, 1.3]
            ensemble = { scheme = 'tau-leap', paths = 1000 }
            outcomes.X = 'final(X)'
            """;
        var results = sandbox.Run(Job, Release("if(t >= t0 and t < t0 + w, 100 / w, 0)"));

        Assert.All(results.Read("outcomes"), row => WithinSamplingError(100, row["mean"], Math.Sqrt(100.0 / 1000)));
    }

    [Theory]
    [InlineData("exp(-((t - (t0 + w)) / 2)^1.5)")]
    [InlineData("sqrt(3 * (t - t0 - w) * (1 + X))")]
    [InlineData("0.1 * (t - (t0 + w)) * (1 + X)")]
    public void A_guard_that_holds_within_rounding_still_guards(string rate)
    {
        foreach (string[] way in Ways.Append(["ensemble.scheme=tau-leap", "ensemble.paths=4"]))
        {
            const string Job = "time = { end = 4, record = 4 }\nsweep.t0 = { from = 0.1, to = 3.8, count = 38 }";
            var results = sandbox.Run(Job, Release($"if(t >= t0 + w, {rate}, 0)"), way);
            Assert.All(results.Read("diagnostics"), row => Assert.Equal(0, row["failed_paths"]));
        }
    }

    [Fact]
    public void A_swept_switch_gives_its_whole_dose_in_single_precision()
    {
        var results = sandbox.Run("""
            time = { end = 40, step = 1 }
            ensemble.precision = "single"
            sweep.t0 = [30, 31]
            policies.mda.u = "if(t > t0 and t < t0 + 1, 0.5, 0)"
            outcomes.dose = "total(u)"
            """, Release("u"));

        Assert.All(results.Read("outcomes"), row => Near(0.5, row["mean"], 1e-7));
    }

    [Fact]
    public void A_row_of_a_table_within_rounding_of_the_grid_is_on_it()
    {
        sandbox.Write("plan.csv", "t,u\n0,0\n0.30000000000000004,1\n0.39999999999999,0\n");
        foreach (string[] way in Ways)
        {
            const string Job = """
                time.end = 1
                policies.plan.u = { file = 'plan.csv', column = 'u' }
                outcomes.X = 'final(X)'
                """;
            var results = sandbox.Run(Job, Release("u"), way);
            Near(0.1, results.Outcome("X")["mean"], 1e-6);
        }
    }

    [Fact]
    public void An_outcome_sees_a_time_within_rounding_as_reached()
    {
        const string Job = "time.end = 2\noutcomes = { when = 'first(t >= 1.1 + w)', hit = 'peak(t == 1.1 + w)' }";
        var results = sandbox.Run(Job, Release("1"));

        Assert.Equal((1.2, 1), (results.Outcome("when")["mean"], results.Outcome("hit")["mean"]));
        Assert.DoesNotContain(results.Record.Warnings, warning => warning.Contains("instant"));
    }

    /// <summary>Each rate has the area 100, which the step of 0.1 does not see.</summary>
    [Theory]
    [InlineData("if(t >= 130 / 365 and t < 133 / 365, 100 * 365 / 3, 0)", "from t = 0.356164 to 0.364384")]
    [InlineData("(t >= 0.31) * (t < 0.33) * 5000", "from t = 0.31 to 0.33")]
    [InlineData("5000 * ((t >= 0.31) - (t >= 0.33))", "from t = 0.31 to 0.33")]
    [InlineData("if(abs(t - 0.32) < 0.01, 5000, 0)", "from t = 0.31 to 0.33")]
    [InlineData("if(X < 500 and t >= 0.31 and t < 0.33, 5000, 0)", "from t = 0.31 to 0.33")]
    [InlineData("if(X > 500, 0, if(t < 0.31, 0, if(t < 0.33, 5000, 0)))", "from t = 0.31 to 0.33")]
    [InlineData("if(cos(2 * pi * (t - 0.32)) > cos(0.02 * pi), 5000, 0)", "from t = 0.31 to 0.33")]
    [InlineData("if(t >= 0.3 and t < 0.425, 800, 0)", "from t = 0.3 to 0.425")]
    [InlineData("max(0, 1 - abs(t - 0.32) / 0.01) * 10000", "changes sharply")]
    [InlineData("100 * exp(-((t - 0.32) / 0.005)^2) / (0.005 * sqrt(pi))", "changes sharply")]
    public void A_pulse_that_the_steps_cut_is_named_with_a_step_that_resolves_it(string rate, string named)
    {
        foreach (string scheme in (string[])["rk4", "euler-maruyama"])
        {
            const string Job = "time.end = 1\noutcomes.X = 'final(X)'";
            var cut = sandbox.Run(Job, Release(rate), $"ensemble.scheme={scheme}");
            string warning = SwitchWarning(cut, "The rate of release");
            Assert.Contains(named, warning);

            var advised = sandbox.Run(Job, Release(rate), $"ensemble.scheme={scheme}", AdvisedStep(warning));
            Near(100, advised.Outcome("X")["mean"], 0.01);
            Assert.DoesNotContain(advised.Record.Warnings, other => other.Contains("release"));
        }
    }

    [Theory]
    [InlineData(
        "parameters.boost = 'if(t >= 0.31 and t < 0.33, 1, 0)'",
        "The parameter boost has one value from t = 0.31 to 0.33")]
    [InlineData(
        "policies = { none = {}, mda.u = 'if(t >= 0.31 and t < 0.33, 1, 0)' }",
        "(policy mda): The control u has")]
    [InlineData(
        "policies.plan.u = { file = 'plan.csv', column = 'u' }",
        "The control u has one value from t = 0.31 to 0.33")]
    [InlineData("parameters.boost = { file = 'spike.csv', column = 'b' }", "The parameter boost changes sharply")]
    [InlineData(
        "parameters.boost = 't >= 0.3 and t < 0.3 + w'\nsweep.w = [0.1, 0.2, 0.03]",
        "(w = 0.03): The parameter boost")]
    [InlineData(
        "parameters.boost = 't >= t0 and t < t0 + 0.03'\nuncertainty.inputs.t0.uniform = [0.2, 0.6]",
        "On some paths, the parameter boost")]
    [InlineData("parameters.boost = 'w * (t >= 0.31 and t < 0.33)'\nsweep.w = [0, 1, 2, 3]", "The parameter boost")]
    [InlineData("outcomes.x = 'first(t >= 0.31 and t < 0.33)'", "The outcome x has")]
    [InlineData("outcomes.x = 'total(if(t >= 0.31 and t < 0.33, X, 0))'", "The outcome x has")]
    public void A_switch_is_found_wherever_it_is_written(string lines, string named)
    {
        sandbox.Write("plan.csv", "t,u\n0,0\n0.31,1\n0.33,0\n");
        sandbox.Write("spike.csv", "t,b\n0,0\n0.31,0\n0.32,9\n0.33,0\n1,0\n");

        SwitchWarning(sandbox.Run($"time.end = 1\nensemble.paths = 16\n{lines}", Release("u + boost")), named);
    }

    [Theory]
    [InlineData("rk4", "t == 30")]
    [InlineData("euler-maruyama", "t == 30")]
    [InlineData("tau-leap", "t >= 30 and t <= 30")]
    [InlineData("rk4", "t == 0")]
    public void An_instant_is_named_under_every_scheme_with_a_window_that_works(string scheme, string instant)
    {
        string job = $"time.end = 60\nensemble = {{ scheme = '{scheme}', paths = 100 }}\noutcomes.X = 'final(X)'";
        string warning = SwitchWarning(sandbox.Run(job, Release($"if({instant}, 8000, 0)")), "one instant");

        string window = Regex.Match(warning, @"such as (.*)\.$").Groups[1].Value;
        var advised = sandbox.Run(job, Release($"if({window}, 8000, 0)"));
        Assert.InRange(advised.Outcome("X")["mean"], 800 - (4 * Math.Sqrt(8)), 800 + (4 * Math.Sqrt(8)));
        Assert.Empty(advised.Record.Warnings);
    }

    [Fact]
    public void A_switch_that_a_step_bias_of_0_would_hide_is_named()
    {
        const string Job = "time.end = 100\nensemble.scheme = 'euler-maruyama'\noutcomes.X = 'final(X)'";
        var moved = sandbox.Run(Job, Release("t >= 30.07"));

        Assert.InRange(moved.Read("accuracy").Single()["step_bias"], -1e-9, 1e-9);
        string step = AdvisedStep(SwitchWarning(moved, "from t = 30.07 to 30.1"));
        var advised = sandbox.Run(Job, Release("t >= 30.07"), step);
        Near(69.93, advised.Outcome("X")["mean"], 1e-12);
        Assert.Empty(advised.Record.Warnings);
    }

    [Theory]
    [InlineData("euler-maruyama", "1000 * (1 + cos(4 * pi * t))", 40_000)]
    [InlineData("rk4", "1000 * (1 + cos(8 * pi * t))", 40_000)]
    [InlineData("tau-leap", "1000 * (1 + cos(2 * pi * t))", 40_000)]
    [InlineData("tau-leap", "if(t >= 30, 80000 * exp(-2 * (t - 30)), 0)", 40_000)]
    public void Forcing_that_is_too_fast_for_the_step_is_named(string scheme, string rate, double area)
    {
        string job = $$"""
            time = { end = 40, step = 1 }
            ensemble = { scheme = '{{scheme}}', paths = 32 }
            outcomes.X = 'final(X)'
            """;
        string warning = SwitchWarning(sandbox.Run(job, Release(rate)), "too long to follow the rate of release");

        var advised = sandbox.Run(job, Release(rate), AdvisedStep(warning));
        Near(area, advised.Outcome("X")["mean"], 0.03);
        Assert.DoesNotContain(advised.Record.Warnings, other => other.Contains("too long"));
    }

    [Fact]
    public void A_window_that_loses_its_first_step_is_told_to_include_it()
    {
        const string Job = "time.end = 40\nensemble.scheme = 'euler-maruyama'\noutcomes.X = 'final(X)'";

        string warning = SwitchWarning(sandbox.Run(Job, Release("t > 30 and t < 31")), "0.9 in place of 1");
        Assert.Contains("write t >= where", warning);
        Assert.Empty(sandbox.Run(Job, Release("t >= 30 and t < 31")).Record.Warnings);
    }

    [Theory]
    [InlineData("if(t >= 30, 2, 1)")]
    [InlineData("if(t > 30, 2, 1)")]
    [InlineData("if(t >= 30.02, 2, 1)")]
    [InlineData("if(t > 0, 1, 0)")]
    [InlineData("if(t >= 100, 2, 1)")]
    [InlineData("if(sin(2 * pi * t / 90) > 0.3, 2, 1)")]
    [InlineData("max(0, sin(2 * pi * t / 30))^2")]
    [InlineData("if(t > 0.31, t - 0.31, 0)")]
    [InlineData("1 / (1 + exp(30 - t))")]
    [InlineData("if(t >= 0.31 or t >= 0.33 or t < 50, 1, 0)")]
    public void A_switch_that_the_steps_follow_draws_no_warning(string rate)
    {
        foreach (string scheme in (string[])["rk4", "euler-maruyama"])
            Assert.Empty(sandbox.Read($"time.end = 100\nensemble.scheme = '{scheme}'", Release(rate)).Notices);
    }

    [Theory]
    [InlineData(
        "if(t >= 1.1 and t < 1.1 + w, 1, 0)",
        "ensemble.scheme=euler-maruyama",
        "a switch within rounding of the grid")]
    [InlineData("if(t >= 1 and t < 1.5, 1, 0)", "ensemble.scheme=euler-maruyama", null)]
    [InlineData("if(t >= t0, 1, 0)", "sweep.t0=[1, 1.5]", null)]
    [InlineData("sqrt(1000 - 0.1 * X)", "seed=1", "a product fused into a difference")]
    [InlineData("1 / (1 + 0.1 * X)", "seed=1", null)]
    [InlineData("2^t0", "sweep.t0=[1, 2]", "a swept power")]
    [InlineData("1", "ensemble.scheme=tau-leap", "the exits of tau-leap")]
    public void Only_a_job_that_a_correction_touches_loses_its_released_checkpoints(
        string rate, string setting, string? correction)
    {
        var job = sandbox.Read("time.end = 2", Release(rate), setting);
        Assert.Equal(correction, Corrections.Since(1, job).SingleOrDefault());
    }

    private static string Release(string rate) => $$"""
        states.X = 0
        parameters = { t0 = 1, w = 0.1, boost = 0 }
        controls.u = { min = 0, max = 1 }
        flows.release = { to = "X", rate = "{{rate}}" }
        """;

    private static string SwitchWarning(ResultFolder results, string words)
    {
        string[] found = [.. results.Record.Warnings.Where(warning => warning.Contains(words))];
        Assert.True(found.Length == 1, $"'{words}' should stand once in: {string.Join('\n', results.Record.Warnings)}");
        return found[0];
    }

    private static string AdvisedStep(string warning) =>
        "time.step=" + Regex.Match(warning, @"[Tt]ry time\.step = (.*)\.$").Groups[1].Value;
}
