using DuckDB.NET.Data;
using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Harness;

internal static class Expectations
{
    public static Row Outcome(this ResultFolder folder, string name, int scenario = 0) =>
        folder.Read("outcomes").Single(row => row.Scenario == scenario && row.Text("outcome") == name);

    public static Row Series(this ResultFolder folder, string variable, double time, int scenario = 0) =>
        folder.Read("series")
            .Single(row => row.Scenario == scenario && row["time"] == time && row.Text("variable") == variable);

    public static void Near(double expected, double actual, double relative)
    {
        bool isNear = Math.Abs(actual - expected) <= relative * Math.Abs(expected);
        Assert.True(isNear, $"{actual:R} is not within {relative} of {expected:R}, relatively.");
    }

    /// <summary>Four standard errors: a right answer fails once in 16,000.</summary>
    public static void WithinSamplingError(double expected, double actual, double se)
    {
        double error = actual - expected;
        Assert.True(Math.Abs(error) <= 4 * se, $"{actual:R} is {error / se:F1} standard errors from {expected:R}.");
    }

    /// <summary>The same tables to the byte, and the same warnings.</summary>
    public static void SameResults(ResultFolder expected, ResultFolder actual)
    {
        Assert.NotEmpty(expected.Record.Tables);
        Assert.Equal(expected.Record.Tables, actual.Record.Tables);
        Assert.Equal(expected.Record.Warnings, actual.Record.Warnings);
        foreach (string table in expected.Record.Tables)
        {
            byte[] expectedBytes = File.ReadAllBytes(expected.TablePath(table));
            byte[] actualBytes = File.ReadAllBytes(actual.TablePath(table));
            Assert.True(expectedBytes.AsSpan().SequenceEqual(actualBytes), $"{table}.parquet differs.");
        }
    }

    /// <summary>Runs SQL in DuckDB, a reader that shares no code with the product. Nulls come back as null.</summary>
    public static List<object[]> Query(string sql)
    {
        using var connection = new DuckDBConnection("DataSource=:memory:");
        connection.Open();
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        using var reader = command.ExecuteReader();
        var rows = new List<object[]>();
        while (reader.Read()) rows.Add([.. Enumerable.Range(0, reader.FieldCount).Select(ValueAt)]);
        return rows;

        object ValueAt(int column) => reader.IsDBNull(column) ? null : reader.GetValue(column);
    }
}
