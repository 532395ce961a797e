using System.Text.RegularExpressions;
using System.Xml.Linq;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;

namespace MalariaHpc.Tests.Report;

[Quick]
public sealed class UsersTextTests
{
    public const string Markup = "</svg><img src=\"x.png\" onerror='f()'>&amp;";

    /// <summary>A job and a model with markup in every place that takes free text.</summary>
    internal static ReportPage MarkedUp(Sandbox sandbox)
    {
        string text = TomlWriter.Quote(Markup);
        string model = ReportPage.Decay.Replace("\"day\"", text).Replace("\"people\"", text);
        return new(sandbox.Run(
            $$"""
            time.end = 10
            noise.k = 0.01
            ensemble.paths = 32
            sweep = { k = [0.1, 0.2], m = [1, 2] }
            policies = { {{text}} = {}, "a_{b}^{c" = { u = 0.1 }, "蚊帳 и сетки 🦟" = { u = 0.2 } }
            outcomes = { {{text}} = "final(X)", "../../CON" = "peak(X)", "../../con" = "total(X)" }
            """,
            $"# </pre><script>\nname = {text}\ndescription = \"bell \\u0007 \\uFFFF\"\n{model}"));
    }

    [Fact]
    public void Names_stay_text_in_the_page_the_figures_and_the_file_names()
    {
        using var sandbox = new Sandbox();
        ReportPage page = MarkedUp(sandbox);
        Assert.DoesNotMatch("<img|<script|[\u0007\uFFFF]", page.Markup);
        Assert.Contains($"Model {Markup}", page.Text);
        Assert.All(page.Figures, file => Assert.Matches(@"^[a-z]+[\w-]*\.svg$", file));
        Assert.Contains("map-CON.svg", page.Figures);
        Assert.Contains("map-con-2.svg", page.Figures);
        var linked = Regex.Matches(page.Markup, "href=\"figures/(.*?)\"").Select(link => link.Groups[1].Value);
        Assert.Equal(page.Figures, linked.Order(StringComparer.Ordinal));

        HashSet<string> drawn = ["title", "rect", "g", "text", "polyline", "polygon", "ellipse"];
        foreach (XElement svg in page.Figures.Select(page.Figure))
            Assert.Subset(drawn, svg.Descendants().Select(element => element.Name.LocalName).ToHashSet());
        HashSet<string> names = ["a_{b}^{c", "蚊帳 и сетки 🦟", $"Differences from {Markup}"];
        Assert.Superset(names, ReportPage.Texts(page.Figure("differences.svg")).ToHashSet());
    }

    [Theory]
    [InlineData("противомоскитные сетки для всех семей")]
    [InlineData("すべての家庭に殺虫剤処理済みの蚊帳を配る")]
    [InlineData("🦟🦟🦟🦟🦟🦟🦟🦟🦟🦟🦟🦟🦟🦟🦟🦟🦟🦟")]
    public void A_long_name_in_any_script_is_cut_to_fit(string name)
    {
        string fitted = Canvas.Fitted(name, 100);
        Assert.EndsWith("…", fitted);
        Assert.StartsWith(fitted[..^1], name, StringComparison.Ordinal);
        Assert.InRange(fitted.EnumerateRunes().Count(), 5, 14);
        Assert.False(char.IsHighSurrogate(fitted[^2]));
    }
}
