using MalariaHpc.Engine.Results;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc;

/// <summary>The folder of a finished run.</summary>
public sealed class StudyResults
{
    private readonly ResultFolder folder;

    internal StudyResults(ResultFolder folder, IEnumerable<string> messages)
    {
        this.folder = folder;
        Warnings = [.. folder.Record.Warnings, .. messages];
    }

    /// <summary>The folder's path.</summary>
    public string Folder => folder.Path;

    /// <summary>False if a result, such as an optimum, did not converge. The first warning then says which.</summary>
    public bool Succeeded => folder.Record.Status == RunRecord.Complete;

    /// <summary>
    /// What a reader of these results must know. After the run's own comes any of a correction since an earlier
    /// version.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>
    /// The names of the tables, such as <c>series</c> and <c>outcomes</c>. Each is also the file NAME.parquet.
    /// </summary>
    public IReadOnlyList<string> Tables => folder.Record.Tables;

    /// <summary>Opens the folder of a finished run.</summary>
    /// <param name="folder">The folder's path.</param>
    /// <exception cref="InputException">It holds no finished run.</exception>
    public static StudyResults Open(string folder)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(folder);
        var finished = ResultFolder.OpenFinished(folder);
        return new(finished, DeepStack.Run(() => CorrectionMessages.OfFinished(finished)).GetAwaiter().GetResult());
    }

    /// <summary>Reads a table row by row, in bounded memory.</summary>
    /// <param name="table">One of <see cref="Tables"/>.</param>
    /// <returns>
    /// For each row, its values by column name: an <see cref="int"/>, <see cref="long"/>, <see cref="double"/>,
    /// <see cref="string"/> or null.
    /// </returns>
    /// <exception cref="ArgumentException">The run has no such table.</exception>
    /// <exception cref="InputException">The table's file is missing or damaged.</exception>
    public IEnumerable<IReadOnlyDictionary<string, object?>> Read(string table)
    {
        if (folder.Has(table)) return folder.Read(table).Select(ValuesOf);
        string message = $"The run has no table '{table}'; it has {string.Join(", ", Tables)}.";
        throw new ArgumentException(message, nameof(table));
    }

    private static Dictionary<string, object?> ValuesOf(Row row)
    {
        var values = new Dictionary<string, object?>();
        foreach (var (index, column) in row.Rows.Schema.Columns.Index()) values.Add(column.Name, ValueOf(row, index));
        return values;
    }

    private static object? ValueOf(Row row, int column) => row.Rows.Schema.Columns[column].Type switch
    {
        ColumnType.Text => row.Text(column),
        ColumnType.Int32 => (int)row[column],
        ColumnType.Int64 => (long)row[column],
        _ => double.IsNaN(row[column]) ? null : row[column],
    };
}
