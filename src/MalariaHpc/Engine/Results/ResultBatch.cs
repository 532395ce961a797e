namespace MalariaHpc.Engine.Results;

/// <summary>
/// The rows and notices of some neighbouring points of a sweep. Within each table, rows are added in the order of their
/// scenarios.
/// </summary>
internal sealed class ResultBatch
{
    private readonly OrderedDictionary<string, Rows> tables = [];

    public IEnumerable<Rows> Tables => tables.Values;

    public List<Notice> Notices { get; } = [];

    public Rows this[TableSchema schema] =>
        tables.TryGetValue(schema.Name, out Rows? rows) ? rows : tables[schema.Name] = new(schema);

    /// <summary>Takes out a table that was only a task's notes to itself.</summary>
    public Rows? Remove(string table) => tables.Remove(table, out Rows? rows) ? rows : null;

    /// <summary>Adds what another batch holds from a scenario on.</summary>
    public void Append(ResultBatch other, int firstScenario = 0)
    {
        foreach (Rows rows in other.Tables)
        {
            int skipped = rows.All.TakeWhile(row => row.Scenario < firstScenario).Count();
            this[rows.Schema].Append(rows, skipped, rows.Count - skipped);
        }

        Notices.AddRange(other.Notices.Where(notice => (notice.Scenario ?? 0) >= firstScenario));
    }
}
