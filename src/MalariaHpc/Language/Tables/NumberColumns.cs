namespace MalariaHpc.Language.Tables;

/// <summary>
/// Reads the numbers of a table under one decimal mark, which the job, the cells or else the separator settles.
/// </summary>
internal sealed class NumberColumns
{
    private readonly Header header;
    private readonly char mark;

    /// <summary>Why the mark is what it is, for a cell that disagrees.</summary>
    private readonly string reason;

    public NumberColumns(Header header, IEnumerable<Line> lines, IReadOnlyList<int> columns, List<string> notes)
    {
        this.header = header;
        (mark, reason) = DecimalMark(lines, columns, notes);
    }

    private string Key => $"{header.Query.Key}.decimal";

    /// <summary>NaN if the value is missing.</summary>
    public double Read(Line line, int column)
    {
        Cell cell = line[column];
        if (NumberText.IsMissing(cell)) return double.NaN;
        if (NumberText.Read(cell.Text, cell.IsNumber ? '.' : mark) is { } number) return number;

        string detail = NumberText.IsNumber(cell)
            ? $" with the decimal mark '{mark}', which this table uses since {reason}"
            : "; if the value is missing, write NA or leave the cell empty";
        throw header.Error(line, column, $"{cell.Quoted} is not a number{detail}");
    }

    /// <summary>One cell that can be read in only one way settles the mark for all.</summary>
    private (char Mark, string Reason) DecimalMark(
        IEnumerable<Line> lines, IReadOnlyList<int> columns, List<string> notes)
    {
        if (header.Query.DecimalMark is { } given) return (given, $"{Key} says so");

        // Of the cells that can be read both ways: the first with a comma, or else the first.
        (Line Line, int Column)? doubtful = null;
        bool doubtfulHasComma = false;
        foreach (Line line in lines)
        {
            foreach (int column in columns)
            {
                Cell cell = line[column];
                if (cell.IsNumber || !cell.Text.AsSpan().ContainsAny('.', ',')) continue;
                double? withPoint = NumberText.Read(cell.Text, '.');
                double? withComma = NumberText.Read(cell.Text, ',');
                if (withPoint == withComma) continue;
                if (withPoint is null || withComma is null)
                    return (withPoint is null ? ',' : '.', $"row {line.Number} has {cell.Quoted}");

                bool hasComma = cell.Text.Contains(',');
                if (doubtful is null || (hasComma && !doubtfulHasComma)) doubtful = (line, column);
                doubtfulHasComma |= hasComma;
            }
        }

        return (doubtful is { } place ? BySeparator(place.Line, place.Column, notes) : '.', "");
    }

    /// <summary>For a table in which every mark is followed by three digits, as in 1,094.</summary>
    private char BySeparator(Line line, int column, List<string> notes)
    {
        Cell cell = line[column];
        char? separator = header.Sheet.Separator;
        bool hasComma = cell.Text.Contains(',');
        if (!hasComma && separator != ';') return '.';
        if (!hasComma || separator is not (',' or ';'))
        {
            string doubt = $"in {cell.Quoted} the mark may set off decimals or thousands, and no other row settles it";
            throw header.Error(line, column, $"{doubt}; set {Key} = \".\" or \",\"");
        }

        char usual = separator == ';' ? ',' : '.';
        string setOff = usual == ',' ? "decimals" : "thousands";
        notes.Add($"In {header.FileName}, the comma of {cell.Quoted} (row {line.Number}) is taken to set off {setOff}, "
            + $"as is usual with the separator '{separator}'. "
            + $"Confirm with {Key} = \"{usual}\", or give the other mark.");
        return usual;
    }
}
