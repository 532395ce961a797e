using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Report.Summaries;

/// <summary>A finished run as its summary reads it: the first few scenarios only.</summary>
internal sealed class SummarisedRun
{
    private const int MostScenarios = 24;

    /// <summary>In scenarios.parquet, after the scenario and its policy.</summary>
    private const int FirstSweptColumn = 2;

    private readonly List<Row> scenarios;
    private readonly bool hasPolicies;
    private readonly KnownErrors errors;

    public SummarisedRun(ResultFolder folder)
    {
        Folder = folder;
        scenarios = [.. folder.Read("scenarios", MostScenarios)];
        hasPolicies = scenarios.Exists(row => row.Policy != "default");
        Policies = scenarios.DistinctBy(row => row.Policy).Count();
        TomlTable job = TomlReader.Parse(Record.Job, folder.Path);
        errors = new(Record, KnownErrors.IsRandom(Record, job));
        foreach (string table in KnownErrors.Tables)
        {
            foreach (Row row in Read(table)) errors.Add(table, row);
        }
    }

    public ResultFolder Folder { get; }

    public RunRecord Record => Folder.Record;

    public bool HasSpread => Record.Paths > 1;

    public int Scenarios => scenarios.Count;

    /// <summary>How many are among the scenarios shown.</summary>
    public int Policies { get; }

    /// <summary>Whether an earlier view has printed the values of some series.</summary>
    public bool ShowsSeries { get; set; }

    /// <summary>Of a row of outcomes or of series.</summary>
    public KnownError ErrorOf(Row row) => errors.Of(row);

    public KnownError ErrorOfDifference(Row row) => errors.OfDifference(row, row.Scenario - (row.Scenario % Policies));

    /// <summary>The rows of a table for these scenarios; none if the run has no such table.</summary>
    public IEnumerable<Row> Read(string table) => Folder.Read(table, Scenarios);

    /// <summary>A scenario's policy and swept values; empty for a job that names neither.</summary>
    public string Label(int scenario)
    {
        Row row = scenarios[scenario];
        IReadOnlyList<Column> columns = row.Rows.Schema.Columns;
        List<string> parts = [];
        for (int column = FirstSweptColumn; column < columns.Count; column++)
            parts.Add($"{columns[column].Name} = {row[column].Show()}");
        if (hasPolicies) parts.Add(row.Policy);
        return string.Join(", ", parts);
    }
}
