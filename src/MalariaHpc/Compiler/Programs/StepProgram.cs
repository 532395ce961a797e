namespace MalariaHpc.Compiler.Programs;

/// <summary>
/// Everything a device needs to run one path, in primitive operations. The device sets <see cref="Path"/> and the
/// <see cref="Inputs"/>, and with <see cref="StepIndex"/> at the number of steps taken so far it runs Start, then
/// Record at each record time and Step between them, and last Finish.
/// </summary>
/// <remarks>
/// The results of a path are its <i>cells</i>: the series at each record, in that order, then the finals.
/// In a cell +∞ means that the event never came and NaN that the path failed; −∞ and −0 do not occur.
/// </remarks>
internal sealed record StepProgram
{
    /// <summary>The path's index in its scenario.</summary>
    public static Slot Path { get; } = Slot.Column("path");

    public static Slot StepIndex { get; } = new("step", Kind.Double, StorageClass.Uniform);

    /// <summary>Columns that hold the numbers of the path's scenario.</summary>
    public required IReadOnlyList<Slot> Inputs { get; init; }

    /// <summary>Columns that the device fills with the path's leading finals under its set's first program.</summary>
    public required IReadOnlyList<Slot> Baseline { get; init; }

    public required IReadOnlyList<Statement> Start { get; init; }

    public required IReadOnlyList<Statement> Step { get; init; }

    public required IReadOnlyList<Statement> Record { get; init; }

    public required IReadOnlyList<Statement> Finish { get; init; }

    /// <summary>Columns that Record writes.</summary>
    public required IReadOnlyList<Slot> Series { get; init; }

    /// <summary>Columns that Finish writes.</summary>
    public required IReadOnlyList<Slot> Finals { get; init; }

    public required int Steps { get; init; }

    public required int StepsPerRecord { get; init; }

    public int Records => CountRecords(Steps, StepsPerRecord);

    public int FirstFinalCell => Records * Series.Count;

    public int Cells => FirstFinalCell + Finals.Count;

    /// <summary>Time 0 and the end are both recorded.</summary>
    public static int CountRecords(int steps, int stepsPerRecord) => ((steps - 1) / stepsPerRecord) + 2;

    /// <summary>The number of steps taken at a record.</summary>
    public int StepsAt(int record) => (int)Math.Min((long)record * StepsPerRecord, Steps);

    /// <summary>For each series, whether all its values are Singles.</summary>
    public bool[] SingleSeries()
    {
        HashSet<Slot> singles = [];
        foreach (var (target, value) in Record.SelectMany(statement => statement.Otherwise))
        {
            if (value.IsWidenedSingle) singles.Add(target);
        }

        return [.. Series.Select(singles.Contains)];
    }

    /// <summary>The cell of the final with this name, if the program has it.</summary>
    public int? FinalCell(string name)
    {
        for (int i = 0; i < Finals.Count; i++)
        {
            if (Finals[i].Name == name) return FirstFinalCell + i;
        }

        return null;
    }
}
