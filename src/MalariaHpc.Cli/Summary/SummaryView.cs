using MalariaHpc.Input;
using MalariaHpc.Results;
using MalariaHpc.Tables;

namespace MalariaHpc.Cli.Summary;

/// <summary>The first few scenarios of a run, which are all that a summary shows.</summary>
internal sealed class SummaryView
{
    private const int MostScenarios = 24;

    private readonly List<Row> scenarios;

    public SummaryView(ResultFolder folder)
    {
        Folder = folder;
        scenarios = [.. folder.Read("scenarios", MostScenarios)];
        HasPolicies = scenarios.Exists(row => row.Policy != "default");
    }

    public ResultFolder Folder { get; }

    public int Scenarios => scenarios.Count;

    private bool HasPolicies { get; }

    /// <summary>A number, or a dash for null.</summary>
    public static string Number(double value, int digits = 6) => double.IsNaN(value) ? "-" : value.Show(digits);

    /// <summary>The mean of a row of statistics, and beside it the paths that have no value.</summary>
    public static string Mean(Row row)
    {
        string[] absent = [.. ((string[])["missing", "failed"]).Where(column => row[column] > 0).Select(column => $"{((long)row[column]).Show()} {column}")];
        return Number(row["mean"]) + (absent.Length > 0 ? $" ({string.Join(", ", absent)})" : "");
    }

    /// <summary>The rows of a table for these scenarios; none if the run has no such table.</summary>
    public IEnumerable<Row> Read(string table) => Folder.Read(table, Scenarios);

    /// <summary>A scenario's policy and swept values; empty for a job that names neither.</summary>
    public string Label(int scenario)
    {
        Row row = scenarios[scenario];
        return string.Join(", ", row.Rows.Schema.Columns.Index().Skip(2).Select(column => $"{column.Item.Name} = {row[column.Index].Show()}").Concat(HasPolicies ? [row.Policy] : []));
    }
}
