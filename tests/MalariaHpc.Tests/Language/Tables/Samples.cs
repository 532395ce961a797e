using System.Text;
using MalariaHpc.Language.Tables;

namespace MalariaHpc.Tests.Language.Tables;

/// <summary>Tables for tests, and short ways to read them.</summary>
internal static class Samples
{
    public static TableQuery Cases { get; } = new("fit", [Name("cases")]);

    /// <summary>Time 0 is 1 January 2016.</summary>
    public static TableQuery Dated { get; } = Cases with { Calendar = Calendar.Of(new(2016, 1, 1), "day") };

    public static Named Name(string name) => new(name, new("job.toml", 1, 1));

    public static Table Read(string text, TableQuery query = null) => Read(Encoding.UTF8.GetBytes(text), query);

    public static Table Read(byte[] bytes, TableQuery query = null) => TableReader.Read(bytes, "data", query ?? Dated);

    public static (double Time, double Value)[] Pairs(this Table table) =>
        [.. table.Rows.Select(row => (row.Time, row.Values[0]))];

    public static InputException Refusal(string text, TableQuery query = null) =>
        Assert.Throws<InputException>(() => Read(text, query));

    /// <summary>What DuckDB writes for a query.</summary>
    public static byte[] ParquetOf(string select, string options = "")
    {
        using var sandbox = new Sandbox();
        Query($"copy ({select}) to '{sandbox.PathOf("t.parquet")}' (format parquet{options})");
        return File.ReadAllBytes(sandbox.PathOf("t.parquet"));
    }

    /// <inheritdoc cref="Xlsx"/>
    public static byte[] Workbook(params (string Name, object[][] Rows)[] sheets) => Xlsx.Write(sheets);
}
