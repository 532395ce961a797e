using System.Text.RegularExpressions;
using System.Xml.Linq;
using MalariaHpc.Report;
using MalariaHpc.Storage.Folders;
using static MalariaHpc.Tests.Report.ReportPage;

namespace MalariaHpc.Tests.Report;

/// <summary>What a report says. X(t) = 1000 exp(−m (k + u) t) gives the numbers to expect.</summary>
public sealed class ReportTests : IDisposable
{
    private const string Left = "time.end = 10\noutcomes.left = \"final(X)\"\n";

    private const string Exploding = "states.X = 1\nparameters.k = 9\nflows.f = { to = \"X\", rate = \"k * X^3\" }";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void The_answer_compares_each_policy_with_the_first()
    {
        ReportPage page = Report(Left + "policies = { none = {}, some = { u = 0.1 }, idle = { u = 0 } }");
        Assert.Contains("left: 367.9 under none; 63% lower under some and the same under idle.", page.Answer);
        Assert.Contains("some|−232.544|", page.Text);
    }

    [Fact]
    public void A_difference_within_its_interval_is_not_called_a_change_nor_its_policy_the_cheapest()
    {
        // Noise that only a control lets in leaves the mean alone.
        const string Model = """
            states.X = 1000
            parameters.z = 0
            controls.u = { min = 0, max = 1 }
            flows.gain = { to = "X", rate = "u * z" }
            cost.terminal = "X"
            """;
        const string Job = """
            time.end = 1
            noise.z = 1
            ensemble.paths = 256
            policies = { calm = {}, rough = { u = 1 } }
            """;
        ReportPage page = Report(Job, Model);
        Assert.Contains("no clear change under rough", page.Answer);
        Assert.Contains("may be chance", page.Answer);
    }

    [Fact]
    public void Paths_without_a_value_are_counted_beside_the_mean()
    {
        ReportPage page = Report("""
            time.end = 10
            noise.k = 0.1
            ensemble.paths = 200
            outcomes = { when = "first(X < 350)", never = "first(X > 1e6)" }
            """);
        double missing = page.Folder.Outcome("when")["missing"];
        Assert.InRange(missing, 1, 199);
        Assert.Matches($@"when: [\d.]+ \({missing} missing\) on average", page.Answer);
        Assert.Contains("never: no value (200 missing)", page.Answer);
    }

    [Fact]
    public void Warnings_and_failure_come_before_any_table()
    {
        ResultFolder folder = sandbox.Run(Left, Decay);
        RunRecord failed = folder.Record with { Status = RunRecord.Failed, Warnings = ["Mind the gap."] };
        string text = new ReportPage(new(folder.Path, failed)).Text;
        Assert.InRange(text.IndexOf("Mind the gap."), text.IndexOf("This run failed.") + 1, text.IndexOf("Outcomes"));
        Assert.Contains("This run failed.", text);
    }

    [Fact]
    public void A_curve_passes_through_its_values_as_the_axes_read()
    {
        XElement svg = Report(Left).Figure("series.svg");
        Assert.Contains("time (days)", Texts(svg));
        Assert.Contains("people", Texts(svg));
        XElement blueLine = svg.Descendants().Single(element => StyleOf(element).Contains("stroke:rgb(0,114,178)"));
        double[][] curve = Points(blueLine);
        double zero = Tick("0", "end")[1], thousand = Tick("1000", "end")[1];
        double start = Tick("0", "middle")[0], ten = Tick("10", "middle")[0];
        Assert.Equal(11, curve.Length);
        foreach (double[] point in curve)
        {
            // A label's baseline lies 0.35 of its size below its tick; places are rounded to a tenth of a pixel.
            double time = 10 * (point[0] - start) / (ten - start);
            double value = 1000 * (point[1] + 4.2 - zero) / (thousand - zero);
            Assert.Equal(1000 * Math.Exp(-0.1 * time), value, 1.5);
        }

        double[] Tick(string label, string anchor)
        {
            var anchored = svg.Descendants().Where(element => element.Attribute("text-anchor")?.Value == anchor);
            return Numbers(anchored.Single(element => element.Value == label).Attribute("transform").Value);
        }

        static double[][] Points(XElement line) => [.. Numbers(line.Attribute("points").Value).Chunk(2)];

        static double[] Numbers(string text) =>
            [.. Regex.Matches(text, @"[\d.]+").Select(match => double.Parse(match.Value))];
    }

    [Theory]
    [InlineData(10, false)]
    [InlineData(100, true)]
    public void Values_that_span_decades_get_a_log_scale(int end, bool isLog) =>
        Assert.Equal(isLog, Texts(Report($"time.end = {end}").Figure("series.svg")).Contains("people (log scale)"));

    [Theory]
    [InlineData("[0.025, 0.25, 0.5, 0.75, 0.975]", "median", "50% of paths", "95% of paths")]
    [InlineData("[0.1, 0.8]", "mean", "percentiles 10 to 80")]
    [InlineData("[]", "mean", "all paths")]
    public void A_fan_is_made_of_the_quantiles_that_the_job_chose(string quantiles, params string[] legend)
    {
        ReportPage page = Report(Left + $$"""
            noise.k = 0.01
            ensemble.paths = 64
            output = { quantiles = {{quantiles}}, paths = 50 }
            """);
        List<string> texts = Texts(page.Figure("series.svg"));
        Assert.Equal([.. legend, "3 single paths"], texts.Skip(1).Take(legend.Length + 1));
    }

    [Fact]
    public void A_sweep_names_its_extremes_and_maps_its_cells_in_the_order_of_their_values()
    {
        ReportPage page = Report(Left + "sweep = { k = [0.2, 0.05, 0.1], m = [2, 1] }");
        Assert.Contains("from 18.32 to 606.5. Lowest: k = 0.2, m = 2. Highest: k = 0.05, m = 1.", page.Answer);
        Assert.Superset(new HashSet<string> { "map-left.svg", "sweep-k.svg", "sweep-m.svg" }, page.Figures.ToHashSet());

        // Viridis grows greener with the value.
        // From the left, and upwards within a column, k × m is 0.05, 0.1, 0.1, 0.2, 0.2, 0.4.
        var cells = Elements(page.Figure("map-left.svg"), "rect")
            .Where(rectangle => (double)rectangle.Attribute("height") is > 50 and < 200)
            .OrderBy(cell => (double)cell.Attribute("x"))
            .ThenByDescending(cell => (double)cell.Attribute("y"));
        int[] greens = [.. cells.Select(cell => int.Parse(StyleOf(cell).Split(',')[1]))];
        Assert.Equal([1, 0, 1, 0, 1], greens.Zip(greens.Skip(1), (a, b) => Math.Sign(a - b)));
    }

    [Fact]
    public void A_sweep_of_100000_scenarios_stays_small_and_says_what_it_left_out()
    {
        ReportPage page = Report("""
            time = { end = 1, step = 0.5 }
            sweep = { k = { from = 0.1, to = 0.5, count = 250 }, m = { from = 0.5, to = 1, count = 200 } }
            policies = { none = {}, some = { u = 0.1 } }
            [outcomes]
            a = "final(X)"
            b = "total(loss)"
            c = "total(X)"
            d = "peak(loss)"
            e = "first(X < 900)"
            f = "k * m"
            g = "k"
            """);
        Assert.InRange(new FileInfo(page.Path).Length, 100_000, 5_000_000);
        Assert.Contains("Lowest: some, k = 0.5, m = 1. Highest: none, k = 0.1, m = 0.5.", page.Answer);
        Assert.Contains("all but 2 of the 100,000 scenarios", page.Text);
        Assert.Contains("evenly spaced points of the 250 × 200", page.Text);
        Assert.Contains("1 of the 7 outcomes", page.Text);
    }

    [Fact]
    public void Figures_that_would_swell_the_page_are_linked()
    {
        string model = "parameters.k = 0\n";
        for (int i = 0; i < 13; i++)
            model += $"states.S{i} = 1000\nflows.to_S{i} = {{ to = \"S{i}\", rate = \"k\" }}\n";
        string job = "time = { end = 1000, step = 1 }\nnoise.k = 1\nensemble.paths = 8\noutput.paths = 3\n";
        for (int i = 0; i < 8; i++) job += $"policies.p{i} = {{}}\n";
        ReportPage page = Report(job, model);
        Assert.InRange(new FileInfo(page.Path).Length, 1_000_000, 5_000_000);
        Assert.Contains("The figure “S11”, to keep this page small.", page.Text);
        Assert.Contains("series-S11.svg", page.Figures);
        Assert.Contains("1 of the 13 series", page.Text);
    }

    [Fact]
    public void Thinning_a_long_course_keeps_a_peak_of_one_record()
    {
        const string Model = "states.X = 1\nterms.spike = \"if(t == 1237, 770, 1) * X - 1\"";
        ReportPage page = Report("time = { end = 5000, step = 1 }\noutput.series = [\"spike\"]", Model);
        Assert.Contains("800", Texts(page.Figure("series.svg")));
        Assert.Contains("Some recorded times", page.Text);
    }

    [Theory]
    [InlineData("states.X = 0", "")]
    [InlineData("states.X = 1e308", "")]
    [InlineData("states.X = { value = -1e-310, signed = true }", "")]
    [InlineData("states.X = 1", "output.series = []")]
    [InlineData("states.X = 1\nparameters.k = 1", "sweep.k = [3, 3]\noutcomes.x = \"final(X)\"")]
    [InlineData("states.X = 1\nparameters.k = 1", "sweep.k = [3]\noutcomes.x = \"first(X > k)\"")]
    [InlineData(
        "states.X = 1\nparameters = { k = 1, m = 1 }",
        "sweep = { k = [3, 4], m = [1, 2] }\noutcomes.x = \"first(X > k)\"")]
    [InlineData(Exploding, "noise.k = 1\nensemble.paths = 2\npolicies = { a = {}, b = {} }\noutcomes.x = \"final(X)\"")]
    public void Flat_empty_and_failed_results_still_make_a_page(string model, string job)
    {
        ReportPage page = Report("time.end = 5\n" + job, model);
        Assert.Contains("Run it again", page.Text);
        Assert.DoesNotMatch("NaN|Infinity|∞", page.Markup);
    }

    [Fact]
    public void Studies_bring_their_own_sections()
    {
        const string Job = Left + """
            uncertainty.inputs = { m = { uniform = [0.99, 1.01] }, k = { uniform = [0.05, 0.2] } }
            ensemble.paths = 64
            sensitivity.samples = 256
            policies = { none = {}, best = { optimize = "deterministic" } }
            """;
        ReportPage page = Report(Job, Decay + "\ncost.running = \"X + 5000 * u^2\"");
        Assert.Contains("best has the lowest mean cost.", page.Answer);
        Assert.Contains("matters most under none is k for left", page.Answer);
        Assert.Contains("best|converged|", page.Text);
        HashSet<string> figures =
            ["accuracy.svg", "differences.svg", "prcc-left.svg", "schedules.svg", "series-X.svg", "sobol-left.svg"];
        Assert.Superset(figures, page.Figures.ToHashSet());
    }

    [Fact]
    public void A_fit_is_shown_against_its_data_in_calendar_years()
    {
        const string Job = """
            time.end = 8
            [fit]
            data = "data.csv"
            time = "date"
            origin = 2001-01-01
            observe.count = "X"
            estimate.k = { min = 0, max = 1 }
            """;
        string data = "date,count\n";
        for (int year = 0; year < 9; year++)
            data += $"{2001 + year}-01-01,{(1000 * Math.Exp(-0.25 * year)) + (year % 2) - 0.5}\n";
        sandbox.Write("data.csv", data);
        ReportPage page = Report(Job, Decay.Replace("day", "year"));
        Assert.Contains("k = 0.25", page.Answer);
        Assert.Contains("2004", Texts(page.Figure("fit.svg")));
        Assert.Equal(9 + 1, Elements(page.Figure("fit.svg"), "ellipse").Count());
    }

    [Fact]
    public void The_model_is_listed_with_the_values_that_the_job_gave_it()
    {
        string text = Report("time.end = 1\nparameters.k = \"1 / 4\"\nsweep.m = [1, 2]").Text;
        Assert.Contains("loss|X||m * (k + u) * X|", text);
        Assert.Contains("k||set by the job: 1 / 4|", text);
        Assert.Contains("m||swept: [1, 2]|", text);
    }

    [Fact]
    public void The_result_files_alone_give_the_same_report()
    {
        ReportPage page = Report(Left + "policies = { none = {}, some = { u = 0.1 } }");
        string copy = Directory.CreateDirectory(sandbox.PathOf("copy")).FullName;
        string[] tables = Directory.GetFiles(page.Folder.Path, "*.parquet");
        foreach (string file in tables.Append(page.Folder.PathOf(ResultFolder.RecordName)))
            File.Copy(file, Path.Combine(copy, Path.GetFileName(file)));
        ReportWriter.Write(ResultFolder.OpenFinished(copy), TestContext.Current.CancellationToken);
        Assert.Equal(page.Markup, File.ReadAllText(Path.Combine(copy, ResultFolder.ReportName)));
    }

    [Fact]
    public void A_report_that_is_stopped_writes_nothing()
    {
        ResultFolder folder = sandbox.Run(Left + "sweep.m = [1, 2]", Decay);
        Assert.Throws<OperationCanceledException>(() => ReportWriter.Write(folder, new(canceled: true)));
        Assert.False(File.Exists(folder.PathOf(ResultFolder.ReportName)));
        Assert.False(Directory.Exists(folder.PathOf("figures")));
    }

    [Theory]
    [InlineData("noise.demographic = false", false)]
    [InlineData("noise.k = 0.1", true)]
    [InlineData("ensemble.scheme = \"tau-leap\"", true)]
    [InlineData("uncertainty.inputs.k = { uniform = [0.05, 0.2] }", true)]
    public void One_random_path_is_not_passed_off_as_the_answer(string keys, bool isRandom) =>
        Assert.Equal(isRandom, Report(Left + "ensemble.paths = 1\n" + keys).Answer.Contains("one random path"));

    [Fact]
    public void A_job_that_asks_nothing_is_told_how_to_ask() =>
        Assert.Contains("[outcomes]", Report("time.end = 1\noutput.series = []").Answer);

    [Fact]
    public void An_input_whose_interval_covers_zero_is_not_said_to_matter()
    {
        // The outcome is symmetric in k, so its rank correlation is zero.
        ReportPage page = Report("""
            time.end = 1
            outcomes.bowl = "(k - 0.5)^2"
            uncertainty.inputs.k = { uniform = [0, 1] }
            ensemble.paths = 64
            sensitivity = { methods = ["prcc"], samples = 256 }
            """);
        Assert.DoesNotContain("matters most", page.Answer);
        Assert.Contains("interval covers zero", page.Text);
    }

    private static string StyleOf(XElement element) => element.Attribute("style")?.Value ?? "";

    private ReportPage Report(string job, string model = Decay) => new(sandbox.Run(job, model));
}
