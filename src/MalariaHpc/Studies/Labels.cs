using System.Text;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies;

/// <summary>Names of policies and outcomes, which may be any text that result files and terminals can carry.</summary>
internal static class Labels
{
    public static void Check(TomlTable table)
    {
        foreach (TomlValue entry in table.Entries)
        {
            if (string.IsNullOrWhiteSpace(entry.Key) || entry.Key.Any(char.IsControl))
                throw entry.KeyAt.Error("a name cannot be blank or hold control characters");
        }

        // Parquet.Net ranks text as UTF-16 and readers as UTF-8. Where the two disagree, a filter would silently lose
        // rows.
        List<TomlValue> sorted = [.. table.Entries.OrderBy(entry => entry.Key, StringComparer.Ordinal)];
        foreach (var (before, after) in sorted.Zip(sorted.Skip(1)))
        {
            if (CompareAsUtf8(before.Key, after.Key) <= 0) continue;
            throw after.KeyAt.Error($"the names '{before.Key}' and '{after.Key}' cannot share a Parquet column; "
                + "start one of them with a plain letter");
        }
    }

    private static int CompareAsUtf8(string a, string b) =>
        Encoding.UTF8.GetBytes(a).AsSpan().SequenceCompareTo(Encoding.UTF8.GetBytes(b));
}
