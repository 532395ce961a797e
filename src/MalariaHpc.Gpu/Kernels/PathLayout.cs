using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>
/// What a step program keeps in device memory: its tables, and the slots that must outlive a launch. All else stays in
/// registers.
/// </summary>
internal sealed class PathLayout
{
    private readonly Dictionary<Slot, int> rows = [];
    private readonly Dictionary<Fingerprint, int> tableStarts = [];

    public PathLayout(StepProgram program)
    {
        Statement[] all = [.. program.Start, .. program.Step, .. program.Record, .. program.Finish];
        Slot[] given = [StepProgram.Path, .. program.Inputs, .. program.Baseline];
        Slot[] stepping = [.. Needed(program.Step, []).Union(Needed(program.Record, program.Series))];
        BeforeFinish = Needed(program.Finish, program.Finals);

        // What the host gives is read from its source each time, unless the program changes it.
        IEnumerable<Slot> unchanged = given.Except(TargetsOf(all));
        Kept = [.. stepping.Union(BeforeFinish).Except(unchanged)];
        foreach (Slot slot in Kept) rows[slot] = slot.Kind.IsWide() ? WideRows++ : NarrowRows++;

        BeforeStart = [.. Needed(program.Start, Kept).Intersect(given)];
        AfterSteps = [.. Kept.Intersect(TargetsOf([.. program.Step, .. program.Record]))];
        BeforeSteps = [.. stepping.Union(AfterSteps)];
        Tables = PlaceTables(all);
    }

    /// <summary>Stored after the start.</summary>
    public IReadOnlyList<Slot> Kept { get; }

    public IReadOnlyList<Slot> BeforeStart { get; }

    public IReadOnlyList<Slot> BeforeSteps { get; }

    public IReadOnlyList<Slot> AfterSteps { get; }

    public IReadOnlyList<Slot> BeforeFinish { get; }

    public int NarrowRows { get; }

    public int WideRows { get; }

    /// <summary>All the program's own tables, end to end.</summary>
    public double[] Tables { get; }

    public int BytesPerPath => (NarrowRows * sizeof(uint)) + (WideRows * sizeof(ulong));

    /// <summary>Among the rows of its width, if the slot is kept.</summary>
    public int? RowOf(Slot slot) => rows.TryGetValue(slot, out int row) ? row : null;

    public int StartOf(LookupTable table) => tableStarts[table.Fingerprint];

    /// <summary>The slots whose earlier values a routine, or whoever reads its results, may see.</summary>
    private static Slot[] Needed(IReadOnlyList<Statement> routine, IEnumerable<Slot> results)
    {
        HashSet<Slot> settled = [StepProgram.StepIndex];
        var needed = new List<Slot>();
        foreach (Statement statement in routine)
        {
            foreach (Node node in Node.InOrder(statement.Roots))
            {
                if (node.Slot is { } slot && !settled.Contains(slot)) needed.Add(slot);
            }

            settled.UnionWith(AlwaysSetBy(statement));
        }

        return [.. needed.Union(results.Except(settled))];
    }

    private static IEnumerable<Slot> AlwaysSetBy(Statement statement)
    {
        IEnumerable<Slot> otherwise = statement.Otherwise.Select(assignment => assignment.Target);
        if (statement.Condition is null) return otherwise;
        return otherwise.Intersect(statement.Then.Select(assignment => assignment.Target));
    }

    private static IEnumerable<Slot> TargetsOf(Statement[] statements) =>
        statements.SelectMany(statement => statement.Targets);

    /// <summary>Lays each table down once, and notes where it starts.</summary>
    private double[] PlaceTables(Statement[] statements)
    {
        var numbers = new List<double>();
        foreach (Node node in Node.InOrder(statements.SelectMany(statement => statement.Roots)))
        {
            if (node.Table is not { Values: { } values } table) continue;
            if (tableStarts.TryAdd(table.Fingerprint, numbers.Count)) numbers.AddRange(values);
        }

        return [.. numbers];
    }
}
