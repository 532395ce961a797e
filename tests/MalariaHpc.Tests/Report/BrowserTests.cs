using MalariaHpc.Jobs;

namespace MalariaHpc.Tests.Report;

public sealed class BrowserTests
{
    private const string CutTexts = """
        [...document.querySelectorAll('svg text')].filter(text => {
          const inner = text.getBoundingClientRect(), outer = text.ownerSVGElement.getBoundingClientRect();
          return inner.left < outer.left - 2 || inner.right > outer.right + 2
            || inner.top < outer.top - 2 || inner.bottom > outer.bottom + 2;
        }).map(text => text.textContent).join(' | ')
        """;

    [Fact]
    public async Task Chromium_shows_reports_at_desktop_and_phone_width_with_no_error_and_no_request()
    {
        Command.Require(Browser.Program is not null, "Chromium");
        using var sandbox = new Sandbox();
        var sweep = new ReportPage(sandbox.Run(JobReader.Read(Repository.Job("sweep"), "ensemble.paths=32")));
        ReportPage[] pages = [sweep, UsersTextTests.MarkedUp(sandbox)];
        using Browser browser = await Browser.Start(sandbox.PathOf("profile"));

        // The test's eyes work: a page that asks for a file and draws nonsense is caught.
        const string Bad = """<img src="absent.png"><svg><rect width="NaN"/><text x="-50" y="20">cut</text></svg>""";
        await browser.Open(sandbox.Write("bad.html", Bad), 800);
        Assert.Equal("cut", (string)await browser.Evaluate(CutTexts));
        Assert.Equal(2, browser.Requests.Length);
        Assert.NotEmpty(browser.Complaints);

        foreach (var (page, width) in pages.SelectMany(page => new[] { (page, 1280), (page, 360) }))
        {
            await browser.Open(page.Path, width);
            int figures = (int)await browser.Evaluate("document.querySelectorAll('figure').length");
            Assert.Equal(page.Figures.Length, figures);
            Assert.Equal(0, (int)await browser.Evaluate("document.querySelectorAll('script, img').length"));
            Assert.InRange((int)await browser.Evaluate("document.documentElement.scrollWidth"), 300, width);
            Assert.Equal("", (string)await browser.Evaluate(CutTexts));
            Assert.Equal([new Uri(page.Path).AbsoluteUri], browser.Requests);
            Assert.Empty(browser.Complaints);
        }

        foreach (string file in sweep.Figures.Select(figure => sweep.Folder.PathOf("figures", figure)))
        {
            await browser.Open(file, 1280);
            Assert.Equal("svg", (string)await browser.Evaluate("document.documentElement.localName"));
            Assert.Equal("", (string)await browser.Evaluate(CutTexts));
            Assert.Empty(browser.Complaints);
        }
    }
}
