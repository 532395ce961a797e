using System.Net;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using MalariaHpc.Report;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Report;

/// <summary>A report as its reader meets it.</summary>
internal sealed class ReportPage
{
    public const string Decay = """
        time_unit = "day"
        states.X = { value = 1000, about = "people" }
        parameters = { k = 0.1, m = 1 }
        controls.u = { min = 0, max = 1 }
        flows.loss = { from = "X", rate = "m * (k + u) * X" }
        """;

    public ReportPage(ResultFolder folder)
    {
        Folder = folder;
        ReportWriter.Write(folder, TestContext.Current.CancellationToken);
        Markup = File.ReadAllText(Path);
    }

    public ResultFolder Folder { get; }

    public string Path => Folder.PathOf(ResultFolder.ReportName);

    public string Markup { get; }

    public string Text => Plain(Markup);

    public string Answer =>
        Plain(Regex.Match(Markup, "<section class=\"answer\">.*?</section>", RegexOptions.Singleline).Value);

    public string[] Figures
    {
        get
        {
            string[] paths = Directory.GetFiles(Folder.PathOf("figures"));
            return [.. paths.Select(System.IO.Path.GetFileName).Order(StringComparer.Ordinal)];
        }
    }

    public static IEnumerable<XElement> Elements(XElement svg, string name) =>
        svg.Descendants().Where(element => element.Name.LocalName == name);

    public static List<string> Texts(XElement svg) => [.. Elements(svg, "text").Select(element => element.Value)];

    /// <summary>Loading it proves that it is well formed.</summary>
    public XElement Figure(string file) => XElement.Load(Folder.PathOf("figures", file));

    private static string Plain(string markup) =>
        WebUtility.HtmlDecode(Regex.Replace(markup.Replace("</td>", "|"), "<[^>]*>", ""));
}
