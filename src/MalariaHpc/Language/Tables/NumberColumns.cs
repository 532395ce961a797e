namespace MalariaHpc.Language.Tables;

/// <summary>Reads the numbers of a table under one decimal mark, which the job, the cells or else the separator settles.</summary>
internal sealed class NumberColumns
{
    private readonly Header header;
    private readonly char mark;

    /// <summary>Why the mark is what it is, for a cell that disagrees.</summary>
    private readonly string reason = "";

    public NumberColumns(Header header, IEnumerable<Line> lines, IReadOnlyList<int> columns, List<string> remarks)
    {
        this.header = header;
        string key = $"{header.Query.Key}.decimal";
        if (header.Query.DecimalMark is { } given)
        {
            (mark, reason) = (given, $"{key} says so");
            return;
        }

        (Line Line, int Column)? doubtful = null;
        foreach (var (line, column) in lines.SelectMany(line => columns.Select(column => (line, column))))
        {
            if (line[column].IsNumber || !line[column].Text.AsSpan().ContainsAny('.', ',')) continue;
            double? withPoint = NumberText.Read(line[column].Text, '.'), withComma = NumberText.Read(line[column].Text, ',');
            if (withPoint == withComma) continue;
            if (withPoint is null || withComma is null)
            {
                (mark, reason) = (withPoint is null ? ',' : '.', $"row {line.Number} has {line[column].Quoted}");
                return;
            }

            if (doubtful is not { } earlier || (line[column].Text.Contains(',') && !earlier.Line[earlier.Column].Text.Contains(','))) doubtful = (line, column);
        }

        mark = doubtful is var (row, place) ? BySeparator(row, place, key, remarks) : '.';
    }

    /// <summary>NaN if the value is missing.</summary>
    public double Read(Line line, int column)
    {
        Cell cell = line[column];
        if (NumberText.IsMissing(cell)) return double.NaN;
        return NumberText.Read(cell.Text, cell.IsNumber ? '.' : mark) ?? throw header.Error(line, column, NumberText.IsNumber(cell)
            ? $"{cell.Quoted} is not a number with the decimal mark '{mark}', which this table uses since {reason}"
            : $"{cell.Quoted} is not a number; if the value is missing, write NA or leave the cell empty");
    }

    /// <summary>For a table in which every mark is followed by three digits, as in 1,094.</summary>
    private char BySeparator(Line line, int column, string key, List<string> remarks)
    {
        Cell cell = line[column];
        char? separator = header.Sheet.Separator;
        bool hasComma = cell.Text.Contains(',');
        if (!hasComma && separator != ';') return '.';
        if (!hasComma || separator is not (',' or ';'))
            throw header.Error(line, column, $"in {cell.Quoted} the mark may set off decimals or thousands, and no other row settles it; set {key} = \".\" or \",\"");
        char usual = separator == ';' ? ',' : '.';
        remarks.Add($"In {Path.GetFileName(header.Path)}, the comma of {cell.Quoted} (row {line.Number}) is taken to set off {(usual == ',' ? "decimals" : "thousands")}, "
            + $"as is usual with the separator '{separator}'. Confirm with {key} = \"{usual}\", or give the other mark.");
        return usual;
    }
}
