using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Report.Reading;

/// <summary>Goes through the points of a sweep in order, with one row group of each table in memory.</summary>
internal static class CostReading
{
    /// <summary>
    /// For each point below a scenario, how each later policy's cost differs from the first's. Points with failed paths
    /// are skipped.
    /// </summary>
    public static IEnumerable<List<KnownError>> CostDifferences(this ReportedRun run, int scenarios)
    {
        List<Cursor> cursors = [.. KnownErrors.TablesOfOutcomes.Select(table => new Cursor(run, table))];
        using var comparisons = new Cursor(run, "comparisons");
        try
        {
            for (int first = 0; first < scenarios; first += run.Grid.Policies.Count)
            {
                int end = first + run.Grid.Policies.Count;
                var errors = new KnownErrors(run.Record, run.IsRandom);
                foreach (Cursor cursor in cursors)
                    cursor.TakeBelow(end).ForEach(entry => errors.Add(cursor.Table, entry.Row));
                List<Entry> rows = comparisons.TakeBelow(end);
                if (rows.Exists(row => row.IsPartial)) continue;
                yield return [.. rows.Select(row => errors.OfDifference(row.Row, first))];
            }
        }
        finally
        {
            cursors.ForEach(cursor => cursor.Dispose());
        }
    }

    private sealed class Cursor : IDisposable
    {
        private readonly IEnumerator<Entry> costs;
        private bool hasMore;

        public Cursor(ReportedRun run, string table)
        {
            Table = table;
            costs = run.Entries(table).Where(row => row.Text("outcome") == Outcome.CostName).GetEnumerator();
            hasMore = costs.MoveNext();
        }

        public string Table { get; }

        public List<Entry> TakeBelow(int scenario)
        {
            List<Entry> taken = [];
            for (; hasMore && costs.Current.Scenario < scenario; hasMore = costs.MoveNext()) taken.Add(costs.Current);
            return taken;
        }

        public void Dispose() => costs.Dispose();
    }
}
