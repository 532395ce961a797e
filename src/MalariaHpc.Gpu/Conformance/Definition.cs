using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;

namespace MalariaHpc.Gpu.Conformance;

/// <summary>
/// Runs a step program one path and one operation at a time by its <see cref="Semantics"/>. It shares no code with any
/// back end.
/// </summary>
internal sealed class Definition
{
    private readonly StepProgram program;
    private readonly Dictionary<Slot, int> places;
    private readonly Dictionary<Statement, Parts> parts;
    private readonly ulong[] slots;

    private Definition(StepProgram program)
    {
        this.program = program;
        Statement[] statements = [.. program.Start.Union(program.Step).Union(program.Record).Union(program.Finish)];
        Slot[] given = [StepProgram.Path, StepProgram.StepIndex, .. program.Inputs, .. program.Baseline];
        Slot[] all = [.. statements.SelectMany(statement => statement.Targets).Union(given)];
        places = all.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        slots = new ulong[all.Length];
        parts = statements.ToDictionary(statement => statement, statement => PartsOf(statement, all));
    }

    /// <summary>The values of the batch, by program, cell and lane.</summary>
    public static double[][][] Cells(ProgramSet set, PathBatch batch)
    {
        double[][][] cells = new double[set.Programs.Count][][];
        foreach (var (p, program) in set.Programs.Index())
        {
            cells[p] = [.. Enumerable.Range(0, program.Cells).Select(_ => new double[batch.Lanes])];
            ReadOnlySpan<double[]> baseline = cells[0].AsSpan(set.Programs[0].FirstFinalCell);
            var definition = new Definition(program);
            for (int lane = 0; lane < batch.Lanes; lane++) definition.RunPath(batch, lane, baseline, cells[p]);
        }

        return cells;
    }

    private Parts PartsOf(Statement statement, Slot[] all)
    {
        Interpreter? condition = statement.Condition is { } node ? new Interpreter([node], all) : null;
        return new(condition, BranchOf(statement.Then, all), BranchOf(statement.Otherwise, all));
    }

    private Branch BranchOf(IReadOnlyList<Assignment> assignments, Slot[] all)
    {
        var interpreter = new Interpreter([.. assignments.Select(assignment => assignment.Value)], all);
        int[] targets = [.. assignments.Select(assignment => places[assignment.Target])];
        return new(interpreter, targets, new ulong[assignments.Count]);
    }

    private void RunPath(PathBatch batch, int lane, ReadOnlySpan<double[]> baseline, double[][] cells)
    {
        SetGiven(batch, lane, baseline);
        int cell = 0;
        int step = 0;
        Run(program.Start, batch.Table);
        for (int record = 0; record < program.Records; record++)
        {
            while (step < program.StepsAt(record))
            {
                Run(program.Step, batch.Table);
                step++;
                Set(StepProgram.StepIndex, step);
            }

            Run(program.Record, batch.Table);
            Collect(program.Series);
        }

        Run(program.Finish, batch.Table);
        Collect(program.Finals);

        void Collect(IReadOnlyList<Slot> columns)
        {
            foreach (Slot column in columns) cells[cell++][lane] = Get(column);
        }
    }

    private void SetGiven(PathBatch batch, int lane, ReadOnlySpan<double[]> baseline)
    {
        var (scenario, path) = Math.DivRem(lane, batch.Paths);
        int firstInput = scenario * program.Inputs.Count;
        Set(StepProgram.Path, batch.FirstPath + path);
        Set(StepProgram.StepIndex, 0);
        for (int i = 0; i < program.Inputs.Count; i++) Set(program.Inputs[i], batch.Inputs[firstInput + i]);
        for (int i = 0; i < program.Baseline.Count; i++) Set(program.Baseline[i], baseline[i][lane]);
    }

    private double Get(Slot slot) => BitConverter.UInt64BitsToDouble(slots[places[slot]]);

    private void Set(Slot slot, double value) => slots[places[slot]] = BitConverter.DoubleToUInt64Bits(value);

    private void Run(IReadOnlyList<Statement> routine, double[] table)
    {
        foreach (Statement statement in routine)
        {
            var (condition, then, otherwise) = parts[statement];
            bool holds;
            do
            {
                holds = condition is not null && Holds(condition, table);
                Assign(holds ? then : otherwise, table);
            }
            while (statement.Repeats && holds);
        }
    }

    private bool Holds(Interpreter condition, double[] table)
    {
        Span<ulong> flag = [0];
        condition.Run(slots, flag, table);
        return flag[0] != 0;
    }

    private void Assign(Branch branch, double[] table)
    {
        branch.Interpreter.Run(slots, branch.Values, table);
        for (int i = 0; i < branch.Targets.Length; i++) slots[branch.Targets[i]] = branch.Values[i];
    }

    private sealed record Parts(Interpreter? Condition, Branch Then, Branch Otherwise);

    private sealed record Branch(Interpreter Interpreter, int[] Targets, ulong[] Values);
}
