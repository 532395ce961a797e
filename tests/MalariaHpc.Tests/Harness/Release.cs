using System.Security.Cryptography;
using System.Text;
using MalariaHpc.Report.Export;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Harness;

/// <summary>What the release of format 1 wrote, as <c>freeze.sh</c> recorded it.</summary>
internal static class Release
{
    private static readonly string[][] Hashes =
        [.. File.ReadLines(PathOf("hashes.tsv")).Select(line => line.Split('\t'))];

    public static string PathOf(params string[] names) =>
        Repository.PathOf(["tests", "MalariaHpc.Tests", "Fixtures", "format-1", .. names]);

    /// <summary>A copy of a stored folder, which a test may change.</summary>
    public static ResultFolder Copy(string name, Sandbox box)
    {
        string source = PathOf(name);
        foreach (string file in Directory.GetFiles(source, "*", SearchOption.AllDirectories))
            File.Copy(file, box.Write(Path.Combine(name, Path.GetRelativePath(source, file)), ""), overwrite: true);
        return ResultFolder.Open(box.PathOf(name));
    }

    /// <summary>Each table that the release wrote for this job has the same rows in the same leading columns.</summary>
    public static void SameBits(string name, ResultFolder actual)
    {
        string[][] tables = Array.FindAll(Hashes, entry => entry[0] == name);
        Assert.NotEmpty(tables);
        CsvExport.Write(actual, _ => { }, CancellationToken.None);
        foreach (string[] entry in tables)
        {
            var (table, hash, columns) = (entry[1], entry[2], entry[3]);
            int width = columns.Split(',').Length;
            IEnumerable<string> exported = File.ReadLines(actual.PathOf("csv", table + ".csv"));
            string[] lines = [.. exported.Select(line => string.Join(',', line.Split(',').Take(width)))];
            Assert.Equal(columns, lines[0]);

            byte[] rows = Encoding.UTF8.GetBytes(string.Concat(lines.Skip(1).Select(line => line + "\n")));
            string actualHash = Convert.ToHexStringLower(SHA256.HashData(rows));
            string failure = $"{table}.parquet of {name} has other bits than the release gave.";
            Assert.True(actualHash.StartsWith(hash), failure);
        }
    }
}
