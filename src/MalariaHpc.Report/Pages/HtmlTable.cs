namespace MalariaHpc.Report.Pages;

/// <summary>
/// A table whose first columns hold text and whose others hold numbers. It scrolls sideways on a narrow screen.
/// </summary>
internal sealed class HtmlTable(int textColumns, params string[] headings)
{
    private readonly List<Html> rows = [];

    /// <summary>The heading of a column that a narrow screen does without.</summary>
    public string Minor { get; init; } = "";

    public void Add(params Html[] cells) => rows.Add(Html.Of($"<tr>{Cells("td", cells)}</tr>\n"));

    /// <summary>A heading across the table, over the rows that follow.</summary>
    public void Group(Html title) =>
        rows.Add(Html.Of($"<tr class=\"group\"><th colspan=\"{headings.Length}\">{title}</th></tr>\n"));

    public Html ToHtml()
    {
        Html head = Html.Of($"<thead><tr>{Cells("th", [.. headings])}</tr></thead>");
        Html body = Html.Of($"<tbody>\n{Html.Join(rows)}</tbody>");
        return Html.Of($"<div class=\"scroll\" tabindex=\"0\"><table>{head}{body}</table></div>\n");
    }

    private Html Cells(string tag, Html[] cells) =>
        Html.Join(cells.Select((cell, column) => Html.Of($"<{tag}{ClassOf(column)}>{cell}</{tag}>")));

    private Html ClassOf(int column)
    {
        if (column < textColumns) return Html.Empty;
        return Html.Trusted(headings[column] == Minor ? " class=\"n minor\"" : " class=\"n\"");
    }
}
