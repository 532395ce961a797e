using MalariaHpc.Engine.Results;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>Carries a pilot's results, through any checkpoint, to where the ensemble's are concluded.</summary>
internal sealed class PilotNotes
{
    private static readonly Column[] Pair = [new("first"), new("second"), new("se"), new("fewest"), new("most")];

    /// <summary>For each outcome a row for the step, then one for rounding.</summary>
    private static readonly TableSchema Means = TableSchema.Of("accuracy notes", Pair);

    /// <summary>Likewise for the differences. Checkpoints of format 1 may lack this table and the next.</summary>
    private static readonly TableSchema Differences = TableSchema.Of("accuracy notes of differences", Pair);

    private static readonly TableSchema Magnitudes = TableSchema.Of("accuracy notes of magnitudes", new Column("size"));

    private readonly Queue<Row> means, differences, magnitudes;

    /// <summary>Takes the notes out of the results.</summary>
    public PilotNotes(ResultBatch results)
    {
        means = new(results.Remove(Means.Name)?.All ?? []);
        differences = new(results.Remove(Differences.Name)?.All ?? []);
        magnitudes = new(results.Remove(Magnitudes.Name)?.All ?? []);
    }

    public static void Add(ResultBatch results, int scenario, string policy, PilotResult seen)
    {
        AddPair(Means, seen.Step);
        AddPair(Means, seen.Rounding);
        results[Magnitudes].Begin(scenario, policy).Add(seen.Magnitude);
        if (seen.Difference is not var (step, rounding)) return;
        AddPair(Differences, step);
        AddPair(Differences, rounding);

        void AddPair(TableSchema table, MeanPair pair) => results[table].Begin(scenario, policy)
            .Add(pair.First).Add(pair.Second).Add(pair.Se).Add(pair.Fewest).Add(pair.Most);
    }

    /// <summary>The scenario's next outcome, or null if the scenario was not checked.</summary>
    public PilotResult? Next(int scenario)
    {
        if (!IsNext(means)) return null;
        return new(TakePair(means), TakePair(means))
        {
            Difference = IsNext(differences) ? (TakePair(differences), TakePair(differences)) : null,
            Magnitude = IsNext(magnitudes) ? magnitudes.Dequeue()[2] : double.NaN,
        };

        bool IsNext(Queue<Row> notes) => notes.TryPeek(out Row note) && note.Scenario == scenario;
    }

    private static MeanPair TakePair(Queue<Row> notes)
    {
        Row note = notes.Dequeue();
        return new(note[2], note[3], note[4], (int)note[5], (int)note[6]);
    }
}
