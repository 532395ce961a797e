using MalariaHpc.Engine.Results;
using MalariaHpc.Storage.Parquet;

namespace MalariaHpc.Report.Reading;

/// <summary>Reads result tables a row group at a time, so that a report's memory is bounded.</summary>
internal static class ResultReading
{
    /// <summary>A longer table is searched only this far, which bounds a report's time.</summary>
    public const int MostSearched = 2_000_000;

    /// <summary>
    /// The rows of some scenarios, or none if the run has no such table. Only the row groups that hold them are read,
    /// and one at a time.
    /// </summary>
    public static IEnumerable<Entry> Entries(this ReportedRun run, string table, IEnumerable<int> scenarios)
    {
        if (!run.Folder.Has(table)) yield break;
        List<int> wanted = [.. scenarios];
        wanted.Sort();
        using ParquetTableReader reader = run.Folder.OpenTable(table);
        foreach (Rows group in reader.Groups(HoldsWanted))
        {
            run.Cancellation.ThrowIfCancellationRequested();
            Rows kept = CopyOfScenarios(group, wanted);
            for (int row = 0; row < kept.Count; row++) yield return new(kept[row]);
        }

        bool HoldsWanted(int first, int last) => wanted.Exists(scenario => first <= scenario && scenario <= last);
    }

    /// <summary>The rows from the start of a table, each of which keeps its row group in memory.</summary>
    public static IEnumerable<Entry> Entries(this ReportedRun run, string table)
    {
        if (!run.Folder.Has(table)) yield break;
        using ParquetTableReader reader = run.Folder.OpenTable(table);
        foreach (Rows group in reader.Groups())
        {
            run.Cancellation.ThrowIfCancellationRequested();
            for (int row = 0; row < group.Count; row++) yield return new(group[row]);
        }
    }

    /// <summary>The entry without the rest of its row group.</summary>
    public static Entry Detached(this Entry entry)
    {
        var alone = new Rows(entry.Row.Rows.Schema);
        alone.Append(entry.Row.Rows, entry.Row.Index, 1);
        return new(alone[0]);
    }

    /// <summary>A copy, so that keeping an entry does not keep its whole group.</summary>
    private static Rows CopyOfScenarios(Rows group, List<int> sortedScenarios)
    {
        var kept = new Rows(group.Schema);
        for (int first = 0, end; first < group.Count; first = end + 1)
        {
            end = first;
            while (end < group.Count && sortedScenarios.BinarySearch(group[end].Scenario) >= 0) end++;
            if (end > first) kept.Append(group, first, end - first);
        }

        return kept;
    }
}
