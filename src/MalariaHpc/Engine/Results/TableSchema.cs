using System.Globalization;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Engine.Results;

/// <summary>The columns of a result table, which is stored as NAME.parquet. Only doubles can be null.</summary>
internal sealed record TableSchema(string Name, IReadOnlyList<Column> Columns)
{
    /// <summary>A table with <c>scenario</c> and <c>policy</c> first, as all have.</summary>
    public static TableSchema Of(string name, params IEnumerable<Column> columns) =>
        new(name, [new("scenario", ColumnType.Int32), Column.Text("policy"), .. columns]);

    /// <summary>The columns that <see cref="Rows.Add(in Summary, ReadOnlySpan{double})"/> fills.</summary>
    public static Column[] Statistics(IEnumerable<double> quantiles) =>
    [
        Column.Count("count"), Column.Count("missing"), Column.Count("failed"),
        new("mean"), new("sd"), new("se"), new("min"), new("max"),
        .. quantiles.Select(probability => new Column(QuantileName(probability))),
    ];

    /// <summary>In percent, and in decimal arithmetic so that 0.07 is q7.</summary>
    public static string QuantileName(double probability)
    {
        decimal percent = 100 * (decimal)probability;
        return "q" + percent.ToString("0.####################", CultureInfo.InvariantCulture).Replace('.', '_');
    }

    /// <summary>The column's place, or −1.</summary>
    public int IndexOf(string column)
    {
        int index = Columns.Count - 1;
        while (index >= 0 && Columns[index].Name != column) index--;
        return index;
    }
}
