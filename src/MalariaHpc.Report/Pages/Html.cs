using System.Runtime.CompilerServices;
using System.Text;

namespace MalariaHpc.Report.Pages;

/// <summary>
/// A piece of markup. A string that becomes one, or fills a hole of <see cref="Of"/>, is escaped, so users' text stays
/// text.
/// </summary>
internal sealed class Html
{
    private Html(string markup) => Markup = markup;

    public static Html Empty { get; } = new("");

    public string Markup { get; }

    public static implicit operator Html(string text) => new(Escape(text));

    public static Html Of(ref Template template) => new(template.Builder.ToString());

    /// <summary>For markup that the product itself made.</summary>
    public static Html Trusted(string markup) => new(markup);

    public static Html Join(IEnumerable<Html> pieces, string separator = "") =>
        new(string.Join(separator, pieces.Select(piece => piece.Markup)));

    /// <summary>As a sentence lists things: a, b and c.</summary>
    public static Html List(IReadOnlyList<Html> pieces) =>
        pieces.Count < 2 ? Join(pieces) : Of($"{Join(pieces.Take(pieces.Count - 1), ", ")} and {pieces[^1]}");

    /// <summary>
    /// With a replacement mark for what XML cannot carry, and for the overrides that would turn the text after it
    /// round.
    /// </summary>
    private static string Legible(string text)
    {
        var legible = new StringBuilder(text.Length);
        foreach (Rune rune in text.EnumerateRunes())
        {
            bool isBarred = (Rune.IsControl(rune) && rune.Value is not ('\n' or '\t'))
                || rune.Value is 0xFFFE or 0xFFFF or (>= 0x202A and <= 0x202E) or (>= 0x2066 and <= 0x2069);
            if (isBarred) legible.Append('\uFFFD');
            else if (rune.IsBmp) legible.Append((char)rune.Value);
            else legible.Append(rune.ToString());
        }

        return legible.ToString();
    }

    private static string Escape(string text) =>
        Legible(text).Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;").Replace("\"", "&quot;");

    [InterpolatedStringHandler]
    internal readonly ref struct Template(int literalLength, int formattedCount)
    {
        public StringBuilder Builder { get; } = new(literalLength + (16 * formattedCount));

        public void AppendLiteral(string markup) => Builder.Append(markup);

        public void AppendFormatted(Html piece) => Builder.Append(piece.Markup);

        public void AppendFormatted(int number) => Builder.Append(number);
    }
}
