using MalariaHpc.Jobs;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Studies.Fitting;

public sealed class WarningTests : FitBench
{
    private const string Rate = "r = { min = 0.01, max = 2 }";

    [Fact]
    public void The_ghana_fit_meets_the_reference_and_says_how_poor_it_is()
    {
        Exit exit = Sandbox.Cli("run", Repository.Job("fit-ghana"), "--out", "out").Expect(0);
        object[] errors = Query($"""
            select
                count(*),
                sqrt(avg((observed - fitted)^2)),
                sqrt((1 - regr_r2(observed, time)) * var_pop(observed))
            from '{Sandbox.PathOf("out", "fitted.parquet")}'
            """)[0];
        Assert.Equal(14L, errors[0]);
        Assert.InRange((double)errors[1], 965_000, 975_000);
        Assert.Matches($@"cases +14 +{errors[1]:F0} +\d+ +{errors[2]:F0} +the line is closer", exit.Output);
        Assert.Contains("omega is on its upper bound, 0.1", exit.Error);
        Assert.Contains("delta is on its lower bound, 0", exit.Error);
        Assert.Contains("explains cases poorly", exit.Error);
        Near(0.79399, Estimate(ResultFolder.Open(Sandbox.PathOf("out")), "b")["estimate"], 1e-4);
    }

    [Fact]
    public void The_biting_rate_cannot_be_told_from_the_two_transmissions()
    {
        string[] settings =
            ["time.step=1", "fit.estimate.beta_h={min=0.1,max=1}", "fit.estimate.beta_v={min=0.1,max=1}"];
        ResultFolder folder = Sandbox.Run(JobReader.Read(Repository.Job("fit-ghana"), settings));
        Warns(folder, "cannot tell b, beta_h and beta_v apart");
        var intervals = Query($"select se, low, high from '{folder.TablePath("fit")}' where name like 'b%'");
        Assert.All(intervals, row => Assert.Equal([null, null, null], row));
    }

    [Fact]
    public void A_confounded_pair_leaves_the_error_of_a_third_estimate_alone()
    {
        const string Start = "X = { min = 0, max = 1e4 }\n";
        WriteData(t => Lost(t, 0.2) + Wobble(t));
        ResultFolder plain = Sandbox.Run(Job("y = \"loss\"", Start + Rate), Decay);
        ResultFolder paired = Sandbox.Run(Job("y = \"loss\"", $"{Start}{Rate}\na = {{ min = 0.1, max = 10 }}"), Decay);
        Assert.Empty(plain.Record.Warnings);
        Assert.Contains("cannot tell r and a apart", Assert.Single(paired.Record.Warnings));
        Assert.True(double.IsNaN(Estimate(paired, "r")["se"]) && double.IsNaN(Estimate(paired, "a")["low"]));
        Near(Estimate(plain, "X")["se"], Estimate(paired, "X")["se"], 1e-5);
    }

    [Fact]
    public void Two_answers_that_fit_alike_are_both_named()
    {
        WriteData(t => 4 + (0.1 * Wobble(t)));
        ResultFolder folder = Sandbox.Run(Job("y = \"weight^2\"", "weight = { min = -5, max = 5 }"), Decay);
        Warns(folder, "Another start fits about as well with weight = ");
    }

    [Fact]
    public void Counts_that_scatter_too_much_for_the_poisson_are_pointed_out()
    {
        WriteData(t => Math.Round(Lost(t, 0.1, 1e5) * (1 + (0.3 * Wobble(t)))));
        string job = Job("y = \"loss\"", Rate + "\nX = { min = 1, max = 1e6 }");
        Warns(Sandbox.Run(job, Decay, "fit.loss=poisson"), "negative-binomial");
    }

    [Fact]
    public void A_fit_that_leans_on_a_long_step_says_so()
    {
        WriteData(t => Lost(t, 1.5) + (0.01 * Wobble(t)));
        string job = Job("y = \"loss\"", Rate + "\nX = { min = 1, max = 1e4 }");
        Warns(Sandbox.Run(job, Decay, "time.step=1"), "depends on the step");
    }

    [Fact]
    public void An_estimate_that_acts_only_after_the_data_has_no_error()
    {
        WriteData(t => Lost(t, 0.2) + Wobble(t));
        const string AfterTheData = "[parameters]\na = \"if(t < 50, 1, weight)\"";
        string job = Job("y = \"loss\"", Rate + "\nweight = { min = 0, max = 2 }", AfterTheData);
        ResultFolder folder = Sandbox.Run(job, Decay);
        Warns(folder, "no observation moves with weight");
        Assert.True(double.IsNaN(Estimate(folder, "weight")["se"]));
        Near(0.2, Estimate(folder, "r")["estimate"], 0.01);
    }

    [Fact]
    public void Missing_observations_are_left_out_and_counted_in_the_log()
    {
        WriteData(t => t is 3 or 4 ? double.NaN : Lost(t, 0.2));
        Sandbox.Read(Job("y = \"loss\"", Rate), Decay);
        Sandbox.Cli("run", "job.toml", "--out", "out", "--no-report").Expect(0);
        Assert.Contains("2 missing observations of y", File.ReadAllText(Sandbox.PathOf("out", "run.log")));
        Assert.Equal(18, ResultFolder.Open(Sandbox.PathOf("out")).Read("fitted").Count());
    }
}
