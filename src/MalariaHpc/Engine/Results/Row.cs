namespace MalariaHpc.Engine.Results;

/// <summary>One row, read by column name.</summary>
internal readonly record struct Row(Rows Rows, int Index)
{
    public int Scenario => (int)this[0];

    public string Policy => Text(1);

    /// <summary>NaN for null.</summary>
    public double this[int column] => Rows.Cells[(Index * Rows.Width)..][..Rows.Width][column];

    /// <inheritdoc cref="this[int]"/>
    public double this[string column] => this[Rows.Schema.IndexOf(column)];

    public string Text(int column) => Rows.Texts[(int)this[column]];

    public string Text(string column) => Text(Rows.Schema.IndexOf(column));
}
