using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>What has been done of a streamed point. Lock it while workers may add to it.</summary>
internal sealed class OpenPoint(int number)
{
    public int Number => number;

    /// <summary>Counted within the point: unit 0 is its tasks, and the others are its blocks and pieces.</summary>
    public UnitSet Done { get; init; } = new();

    /// <summary>Of its optimised policies. They are kept so that a resumed run need not find them again.</summary>
    public double[] Schedules { get; set; } = [];

    /// <summary>The rows that came with the schedules.</summary>
    public ResultBatch Planned { get; set; } = new();

    /// <summary>One for each policy, or none before the pilot has run.</summary>
    public Tally[] Tallies { get; set; } = [];

    /// <summary>Empty until unit 0 is done; then the planned rows and those of the tasks.</summary>
    public ResultBatch TaskResults { get; set; } = new();

    /// <summary>What the finished pieces of divided tasks gave.</summary>
    public ResultBatch Notes { get; init; } = new();

    /// <summary>Takes in work on other units of the same point.</summary>
    public void Merge(OpenPoint other)
    {
        foreach (UnitRange range in other.Done.Ranges) Done.Add(range);
        TaskResults.Append(other.TaskResults);
        Notes.Append(other.Notes);
        if (Schedules.Length == 0)
        {
            Schedules = other.Schedules;
            Planned = other.Planned;
        }

        if (Tallies.Length == 0)
        {
            Tallies = other.Tallies;
            return;
        }

        foreach (var (mine, theirs) in Tallies.Zip(other.Tallies)) mine.Merge(theirs);
    }
}
