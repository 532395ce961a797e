using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Tables;

/// <summary>A name that a job gives, and where it gives it.</summary>
internal sealed record Named(string Name, Location At);

/// <summary>Keeps the rows that have this value in this column.</summary>
internal sealed record Filter(Named Column, Named Value)
{
    /// <summary>5 finds 5.0 too, but a code such as 007 is text.</summary>
    private readonly double? number = IsCode(Value.Name) ? null : NumberText.Read(Value.Name, '.');

    public bool Passes(Cell cell) =>
        cell.Says(Value.Name) || (number is not null && NumberText.Read(cell.Text, '.') == number);

    private static bool IsCode(string text) => text is ['0', >= '0' and <= '9', ..];
}

/// <summary>What a job wants from a table, and what it says to settle doubts.</summary>
/// <param name="Key">The job's key that holds these settings, for messages.</param>
/// <param name="Columns">The columns of numbers.</param>
internal sealed record TableQuery(string Key, IReadOnlyList<Named> Columns)
{
    /// <summary>
    /// The column of times, or several that make a time together. If there is none, the header shows it.
    /// </summary>
    public IReadOnlyList<Named> Time { get; init; } = [];

    public IReadOnlyList<Filter> Where { get; init; } = [];

    /// <summary>Null if the table holds model time.</summary>
    public Calendar? Calendar { get; init; }

    public Named? Sheet { get; init; }

    public char? DecimalMark { get; init; }

    public bool? IsDayFirst { get; init; }
}
