using MalariaHpc.Statistics;
using MalariaHpc.Tables;

namespace MalariaHpc.Ensembles;

/// <summary>What has been done of a streamed point. Lock it while workers may add to it.</summary>
internal sealed class OpenPoint(int number)
{
    public int Number => number;

    /// <summary>Counted within the point: unit 0 is its studies, unit b + 1 its block b.</summary>
    public UnitSet Done { get; } = new();

    /// <summary>One for each policy, or none before the pilot has run.</summary>
    public Tally[] Tallies { get; set; } = [];

    public ResultBatch Studies { get; } = new();

    /// <summary>Takes in work on other units of the same point.</summary>
    public void Merge(OpenPoint other)
    {
        foreach (UnitRange range in other.Done.Ranges) Done.Add(range);
        Studies.Append(other.Studies);
        if (Tallies.Length == 0)
        {
            Tallies = other.Tallies;
            return;
        }

        foreach (var (mine, theirs) in Tallies.Zip(other.Tallies)) mine.Merge(theirs);
    }
}
