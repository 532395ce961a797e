using System.Globalization;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>One of several equal, contiguous shares of a plan's units. Shards count from 1.</summary>
internal readonly record struct Shard(int Index, int Count)
{
    public const int MostShards = 1_000_000;

    public static Shard Whole => new(1, 1);

    /// <summary>For file names.</summary>
    public string Label => $"shard-{Index}-of-{Count}";

    public static IEnumerable<Shard> All(int count) =>
        Enumerable.Range(1, count).Select(index => new Shard(index, count));

    public static Shard Parse(string text)
    {
        if (text.Split('/') is [var first, var second]
            && int.TryParse(first, CultureInfo.InvariantCulture, out int index)
            && int.TryParse(second, CultureInfo.InvariantCulture, out int count)
            && index >= 1 && index <= count && count <= MostShards)
        {
            return new(index, count);
        }

        string expected = $"expected I/N with 1 <= I <= N <= {MostShards.Show()}, such as 3/16; shards count from 1";
        throw new Location($"--shard {text}").Error(expected);
    }

    public UnitRange UnitsOf(Plan plan) => new(UnitsBefore(Index, plan), UnitsBefore(Index + 1, plan));

    public override string ToString() => $"{Index}/{Count}";

    private long UnitsBefore(int shard, Plan plan) => (long)((Int128)plan.Units * (shard - 1) / Count);
}
