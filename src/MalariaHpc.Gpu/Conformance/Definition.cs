using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;

namespace MalariaHpc.Gpu.Conformance;

/// <summary>Runs a step program one path and one operation at a time by its <see cref="Semantics"/>. It shares no code with any back end.</summary>
internal sealed class Definition
{
    private readonly StepProgram program;
    private readonly Dictionary<Slot, int> places;
    private readonly Dictionary<Statement, (Interpreter? Condition, Branch Then, Branch Otherwise)> parts;
    private readonly ulong[] slots;

    private Definition(StepProgram program)
    {
        this.program = program;
        Statement[] statements = [.. program.Start.Union(program.Step).Union(program.Record).Union(program.Finish)];
        Slot[] all = [.. statements.SelectMany(statement => statement.Targets).Union([StepProgram.Path, StepProgram.StepIndex, .. program.Inputs, .. program.Baseline])];
        (places, slots) = (all.Index().ToDictionary(entry => entry.Item, entry => entry.Index), new ulong[all.Length]);
        parts = statements.ToDictionary(statement => statement, statement =>
            (statement.Condition is { } condition ? new Interpreter([condition], all) : null, BranchOf(statement.Then), BranchOf(statement.Otherwise)));

        Branch BranchOf(IReadOnlyList<Assignment> assignments) =>
            new(new([.. assignments.Select(made => made.Value)], all), [.. assignments.Select(made => places[made.Target])], new ulong[assignments.Count]);
    }

    /// <summary>The values of the batch, by program, cell and lane.</summary>
    public static double[][][] Cells(ProgramSet set, PathBatch batch)
    {
        double[][][] cells = [.. set.Programs.Select(program => Enumerable.Range(0, program.Cells).Select(_ => new double[batch.Lanes]).ToArray())];
        foreach (var (p, program) in set.Programs.Index())
        {
            var definition = new Definition(program);
            for (int lane = 0; lane < batch.Lanes; lane++) definition.RunPath(batch, lane, cells[0].AsSpan(set.Programs[0].FirstFinalCell), cells[p]);
        }

        return cells;
    }

    private void RunPath(PathBatch batch, int lane, ReadOnlySpan<double[]> baseline, double[][] cells)
    {
        var (scenario, path) = Math.DivRem(lane, batch.Paths);
        Set(StepProgram.Path, batch.FirstPath + path);
        Set(StepProgram.StepIndex, 0);
        for (int i = 0; i < program.Inputs.Count; i++) Set(program.Inputs[i], batch.Inputs[(scenario * program.Inputs.Count) + i]);
        for (int i = 0; i < program.Baseline.Count; i++) Set(program.Baseline[i], baseline[i][lane]);

        int cell = 0;
        Run(program.Start, batch.Table);
        for (int record = 0, step = 0; record < program.Records; record++)
        {
            for (; step < program.StepsAt(record); Set(StepProgram.StepIndex, ++step)) Run(program.Step, batch.Table);
            Run(program.Record, batch.Table);
            Collect(program.Series);
        }

        Run(program.Finish, batch.Table);
        Collect(program.Finals);

        void Collect(IReadOnlyList<Slot> columns)
        {
            foreach (Slot column in columns) cells[cell++][lane] = BitConverter.UInt64BitsToDouble(slots[places[column]]);
        }
    }

    private void Set(Slot slot, double value) => slots[places[slot]] = BitConverter.DoubleToUInt64Bits(value);

    private void Run(IReadOnlyList<Statement> routine, double[] table)
    {
        Span<ulong> holds = stackalloc ulong[1];
        foreach (Statement statement in routine)
        {
            var (condition, then, otherwise) = parts[statement];
            do
            {
                holds[0] = 0;
                condition?.Run(slots, holds, table);
                var (interpreter, targets, values) = holds[0] != 0 ? then : otherwise;
                interpreter.Run(slots, values, table);
                for (int i = 0; i < targets.Length; i++) slots[targets[i]] = values[i];
            }
            while (statement.Repeats && holds[0] != 0);
        }
    }

    private sealed record Branch(Interpreter Interpreter, int[] Targets, ulong[] Values);
}
