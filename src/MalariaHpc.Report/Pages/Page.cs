using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;

namespace MalariaHpc.Report.Pages;

/// <summary>What the views have to say, gathered in the order in which it is read.</summary>
internal sealed class Page(FigureFiles files)
{
    /// <summary>Figures past this many characters are only linked, which keeps any report under 5 MB.</summary>
    private const int MostFigureMarkup = 3_500_000;

    private const string NoAnswer = "There is nothing to sum up. Name what you want to know in the job's [outcomes].";

    private readonly List<Html> answers = [];
    private readonly List<Html> contents = [];
    private readonly List<Html> body = [];
    private readonly List<Html> omissions = [];
    private int figureMarkup;

    public Html Answers => Items(answers.Count > 0 ? answers : [NoAnswer]);

    public Html Contents => Html.Join(contents, " ");

    public Html Body => Html.Join(body);

    public static Html Items(IEnumerable<Html> items)
    {
        IEnumerable<Html> lines = items.Select(item => Html.Of($"<li>{item}</li>\n"));
        return Html.Of($"<ul>\n{Html.Join(lines)}</ul>\n");
    }

    /// <summary>A line for the top of the page.</summary>
    public void Answer(Html sentence) => answers.Add(sentence);

    public void Begin(string id, string title)
    {
        contents.Add(Html.Of($"<a href=\"#{id}\">{title}</a>"));
        body.Add(Html.Of($"<h2 id=\"{id}\">{title}</h2>\n"));
    }

    public void Say(Html paragraph) => body.Add(Html.Of($"<p>{paragraph}</p>\n"));

    public void Add(Html markup) => body.Add(markup);

    public void Add(HtmlTable table) => body.Add(table.ToHtml());

    public void Add(Figure figure)
    {
        DrawnFigure drawn = figure.Draw();
        string? file = files.Add(figure.Name, drawn.ToSvg());
        Html link = file is null ? Html.Empty : Html.Of($" <a href=\"{file}\">SVG</a>");
        Html inline = drawn.ToHtml(link);
        if (figureMarkup + inline.Markup.Length > MostFigureMarkup)
        {
            Omit(Html.Of($"The figure “{figure.Title}”, to keep this page small.{link}"));
            return;
        }

        figureMarkup += inline.Markup.Length;
        body.Add(inline);
    }

    public void Omit(Html what) => omissions.Add(what);

    /// <summary>The first few of a list, with a note of the rest if there are more.</summary>
    public List<T> First<T>(IEnumerable<T> all, int most, string what, string where)
    {
        List<T> items = [.. all];
        if (items.Count <= most) return items;
        Omit($"{(items.Count - most).Show()} of the {items.Count.Show()} {what}: see {where}.");
        return items.GetRange(0, most);
    }

    public void ListOmissions()
    {
        if (omissions.Count == 0) return;
        Begin("left-out", "Left out");
        Html export = Html.Of($"<code>malariahpc export</code> writes them as CSV");
        Say(Html.Of($"The result tables hold everything; {export}. This page leaves out:"));
        Add(Items(omissions));
    }
}
