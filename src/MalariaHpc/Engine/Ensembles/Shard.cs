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

    public static IEnumerable<Shard> All(int count) => Enumerable.Range(1, count).Select(index => new Shard(index, count));

    public static Shard Parse(string text) =>
        text.Split('/') is [var i, var n] && int.TryParse(i, CultureInfo.InvariantCulture, out int index) && int.TryParse(n, CultureInfo.InvariantCulture, out int count)
        && index >= 1 && index <= count && count <= MostShards
            ? new(index, count)
            : throw new Location($"--shard {text}").Error($"expected I/N with 1 <= I <= N <= {MostShards.Show()}, such as 3/16; shards count from 1");

    public UnitRange UnitsOf(Plan plan) => new((long)((Int128)plan.Units * (Index - 1) / Count), (long)((Int128)plan.Units * Index / Count));

    public override string ToString() => $"{Index}/{Count}";
}
