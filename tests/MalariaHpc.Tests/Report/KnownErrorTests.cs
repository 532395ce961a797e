using System.Text.RegularExpressions;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;
using static MalariaHpc.Tests.Report.ReportPage;

namespace MalariaHpc.Tests.Report;

/// <summary>
/// Digits, intervals and verdicts against X(t) = 1000 exp(−m (k + u) t), under a scheme with a visible bias.
/// </summary>
public sealed class KnownErrorTests : IDisposable
{
    private const string Euler = "time.end = 10\nensemble.scheme = 'euler-maruyama'\n";
    private const string Compared = "outcomes.left = 'final(X)'\npolicies = { none = {}, some = { u = 0.1 } }\n";

    /// <summary>Both policies leave 1000 / e, but the steps see the falling effort of one too early.</summary>
    private const string Tied = Euler + "policies = { even = { u = 0.1 }, early = { u = '0.02 * (10 - t)' } }\n";

    private const string Costed = Decay + "\ncost.terminal = 'X'";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("", false)]
    [InlineData("noise.k = 1e-5\nensemble.paths = 256", false)]
    [InlineData("noise.k = 1e-5\nensemble.paths = 256", true)]
    public void Digits_and_intervals_allow_for_the_step_bias(string chance, bool isOfFormat1)
    {
        ResultFolder results = sandbox.Run(Euler + Compared + chance, Decay);
        if (isOfFormat1) results = WithoutMargins(results);
        string summary = SummaryOf(results), page = new ReportPage(results).Text.Replace('−', '-');

        // The means are 366.03 and 132.62, with biases of −1.8 and −2.7.
        Assert.Matches(@"left +366\s", summary);
        Assert.Contains("none|366|", page);
        foreach (string text in (string[])[summary, page])
        {
            Match interval = Regex.Match(text, @"-233\.?\d?[ |]+(-[\d.]+) to (-[\d.]+)");
            double exact = 1000 * (Math.Exp(-2) - Math.Exp(-1));
            Assert.InRange(exact, double.Parse(interval.Groups[1].Value), double.Parse(interval.Groups[2].Value));
        }
    }

    [Fact]
    public void A_lead_that_the_step_made_is_no_verdict()
    {
        string single = new ReportPage(sandbox.Run(Tied, Costed)).Answer;
        string swept = new ReportPage(sandbox.Run(Tied + "sweep.m = [1, 1.5]", Costed)).Answer;

        Assert.Contains("may be numerical error", single);
        Assert.Contains("no clear change under early", single);
        Assert.Contains("No policy clearly has the lowest cost", swept);
    }

    [Fact]
    public void A_sweep_counts_clear_leads_and_says_which_were_not_checked()
    {
        const string Job = Euler + """
            policies = { none = {}, some = { u = 0.1 } }
            sweep.m = { from = 0, to = 1, count = 100 }
            """;
        string answer = new ReportPage(sandbox.Run(Job, Costed)).Answer;

        const string Leads = "some has the lowest cost at 99 of the sweep's 100 points.";
        Assert.Contains($"{Leads} At 1 point no policy has a clear lead.", answer);
        Assert.Contains("not checked for 36 of the leads", answer);
        Assert.Contains("only 64 of the 100 points", answer);
    }

    [Fact]
    public void An_unknown_step_bias_is_not_shown_as_none()
    {
        const string Job = "time.end = 10\nensemble = { scheme = 'tau-leap', paths = 64 }\n" + Compared;
        ResultFolder results = sandbox.Run(Job, Decay);
        var page = new ReportPage(results);

        Assert.Contains("not estimated under tau-leap", page.Answer);
        Assert.Contains("|not checked|", page.Text);
        Assert.Contains("not checked", SummaryOf(results));
    }

    [Fact]
    public void A_series_is_shown_to_the_digits_of_its_bias_or_said_to_be_unchecked()
    {
        ResultFolder results = sandbox.Run(Euler, Decay);

        Assert.Contains("after 10 days: 366.\n", new ReportPage(results).Answer);
        Assert.Contains("Accuracy of the series", SummaryOf(results));
        Assert.Contains("series was not checked", new ReportPage(WithoutMargins(results)).Answer);
        Assert.Contains("series was not checked", SummaryOf(WithoutMargins(results)));
    }

    [Fact]
    public void A_folder_without_margins_gives_no_verdict_on_an_unseen_event()
    {
        const string Job = Euler + Compared + "noise.k = 0.01\nensemble.paths = 64";
        ResultFolder results = sandbox.Run(Job, Decay, "outcomes.left='final(X) > 900'");

        Assert.Contains("cannot compare", new ReportPage(WithoutMargins(results)).Answer);
        Assert.DoesNotContain("0 to 0", SummaryOf(WithoutMargins(results)));
    }

    [Fact]
    public void A_share_of_nearly_all_paths_is_not_rounded_to_all()
    {
        const string Job = """
            uncertainty.inputs.X = { uniform = [0, 1000] }
            ensemble.paths = 1024
            outcomes.y = 'final(X) > 1.5'
            """;

        Assert.Matches(@"y: 0\.99\d \(rare event\)", new ReportPage(sandbox.Run(Euler + Job, Decay)).Answer);
    }

    private static ResultFolder WithoutMargins(ResultFolder folder)
    {
        IEnumerable<string> tables = folder.Record.Tables.Except(["margins", "series_accuracy"]);
        return new(folder.Path, folder.Record with { Tables = [.. tables] });
    }

    private static string SummaryOf(ResultFolder folder)
    {
        using var output = new StringWriter();
        RunSummary.Write(folder, output);
        return output.ToString();
    }
}
