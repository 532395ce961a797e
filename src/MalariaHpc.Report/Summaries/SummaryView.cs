using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Report.Summaries;

/// <summary>The first few scenarios of a run, which are all that a summary shows.</summary>
internal sealed class SummaryView
{
    private const int MostScenarios = 24;

    private readonly List<Row> scenarios;
    private readonly KnownErrors errors;

    public SummaryView(ResultFolder folder)
    {
        Folder = folder;
        scenarios = [.. folder.Read("scenarios", MostScenarios)];
        HasPolicies = scenarios.Exists(row => row.Policy != "default");
        Policies = scenarios.DistinctBy(row => row.Policy).Count();
        TomlTable job = TomlReader.Parse(folder.Record.Job, folder.Path);
        errors = new(folder.Record, KnownErrors.IsRandom(folder.Record, job));
        foreach (string table in KnownErrors.Tables)
        {
            foreach (Row row in Read(table)) errors.Add(table, row);
        }
    }

    public ResultFolder Folder { get; }

    public int Scenarios => scenarios.Count;

    /// <summary>How many are among the scenarios shown.</summary>
    public int Policies { get; }

    /// <summary>Whether a section has printed the values of some series.</summary>
    public bool ShowsSeries { get; set; }

    private bool HasPolicies { get; }

    /// <summary>A number, or a dash for null.</summary>
    public static string Number(double value, int digits = 6) => double.IsNaN(value) ? "-" : value.Show(digits);

    /// <summary>
    /// A mean to the digits that its error leaves, and beside it any doubt and the paths that have no value.
    /// </summary>
    public static string Mean(Row row, KnownError error)
    {
        IEnumerable<string> absent = ((string[])["missing", "failed"]).Where(column => row[column] > 0);
        List<string> remarks = [.. absent.Select(column => $"{((long)row[column]).Show()} {column}")];
        string beside = string.Join(", ", remarks);
        string mean = Number(row["mean"], error.Digits(6)) + (remarks.Count > 0 ? $" ({beside})" : "");
        return error.IsDoubted ? $"{mean} ({error.Doubt})" : mean;
    }

    /// <summary>Of a row of outcomes or of series.</summary>
    public KnownError ErrorOf(Row row) => errors.Of(row);

    public KnownError ErrorOfDifference(Row row) => errors.OfDifference(row, row.Scenario - (row.Scenario % Policies));

    /// <summary>The rows of a table for these scenarios; none if the run has no such table.</summary>
    public IEnumerable<Row> Read(string table) => Folder.Read(table, Scenarios);

    /// <summary>A scenario's policy and swept values; empty for a job that names neither.</summary>
    public string Label(int scenario)
    {
        Row row = scenarios[scenario];
        return string.Join(", ", row.Rows.Schema.Columns.Index().Skip(2).Select(column => $"{column.Item.Name} = {row[column.Index].Show()}").Concat(HasPolicies ? [row.Policy] : []));
    }
}
