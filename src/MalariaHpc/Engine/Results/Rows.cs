using System.Runtime.InteropServices;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Engine.Results;

/// <summary>
/// Some rows of a result table. Every cell is a double: a number, NaN for null, or the index of a text.
/// </summary>
internal sealed class Rows(TableSchema schema)
{
    private readonly List<double> cells = [];
    private readonly OrderedDictionary<string, int> texts = [];

    public TableSchema Schema => schema;

    public int Width { get; } = schema.Columns.Count;

    public int Count => cells.Count / Width;

    /// <summary>Row after row.</summary>
    public Span<double> Cells => CollectionsMarshal.AsSpan(cells);

    public IReadOnlyList<string> Texts => texts.Keys;

    public Row this[int index] => new(this, index);

    public IEnumerable<Row> All => Enumerable.Range(0, Count).Select(index => this[index]);

    /// <summary>Starts a row. Its other cells follow, in the order of the columns.</summary>
    public Rows Begin(int scenario, string policy)
    {
        if (cells.Count % Width != 0) throw new InvalidOperationException($"A row of {schema.Name} is incomplete.");
        return Add(scenario).Add(policy);
    }

    /// <summary>What is not finite becomes null.</summary>
    public Rows Add(double value)
    {
        cells.Add(double.IsFinite(value) ? value : double.NaN);
        return this;
    }

    public Rows Add(string text) => Add(IndexOf(text));

    public Rows Add(in Summary summary, ReadOnlySpan<double> quantiles)
    {
        Add(summary.Count).Add(summary.Missing).Add(summary.Failed);
        Add(summary.Mean).Add(summary.Sd).Add(summary.Se).Add(summary.Min).Add(summary.Max);
        foreach (double quantile in quantiles) Add(quantile);
        return this;
    }

    /// <summary>The cell value that stands for this text.</summary>
    public int IndexOf(string text) => texts.TryGetValue(text, out int index) ? index : texts[text] = texts.Count;

    public void Reserve(int moreRows) => cells.EnsureCapacity(cells.Count + (moreRows * Width));

    /// <summary>Adds rows whose cells the caller fills.</summary>
    public Span<double> Extend(int rows)
    {
        CollectionsMarshal.SetCount(cells, cells.Count + (rows * Width));
        return Cells[^(rows * Width)..];
    }

    public void Append(Rows other, int firstRow, int rows)
    {
        Span<double> added = Extend(rows);
        other.Cells.Slice(firstRow * Width, rows * Width).CopyTo(added);
        int[] indices = [.. other.Texts.Select(IndexOf)];
        for (int column = 0; column < Width; column++)
        {
            if (schema.Columns[column].Type != ColumnType.Text) continue;
            for (int cell = column; cell < added.Length; cell += Width) added[cell] = indices[(int)added[cell]];
        }
    }

    public void Clear()
    {
        cells.Clear();
        texts.Clear();
    }
}
