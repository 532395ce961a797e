using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Jobs;
using static MalariaHpc.Tests.Engine.Cpu.RandomProgram;

namespace MalariaHpc.Tests.Engine.Cpu;

/// <summary>Random statements, compiled at every width that this processor has, against the interpreter.</summary>
public sealed class GeneratedCodeTests
{
    private const int Lanes = 83;

    private static readonly double[] Awkward =
        [0, -0.0, 1, -1, 0.5, 3, double.NaN, double.PositiveInfinity, double.NegativeInfinity, 1e-310, 1e-40, 1e300];

    private static readonly Slot[] All = [StepProgram.StepIndex, .. Columns, .. Privates];

    [Theory]
    [InlineData(1, 60, 12, false)]
    [InlineData(2, 40, 60, false)]
    [InlineData(3, 30, 40, true)]
    [InlineData(4, 2, 2500, false)]
    [InlineData(5, 2, 2500, true)]
    public void Every_width_gives_the_bits_of_the_interpreter(int seed, int programs, int size, bool onlyDoubles)
    {
        var random = new System.Random(seed);
        for (int i = 0; i < programs; i++)
        {
            Statement[] program = Draw(random, size, onlyDoubles);
            double[][] inputs = [.. Enumerable.Range(0, Lanes).Select(_ => RandomInputs(random))];
            long[] expected = BitsOf(Interpret(program, inputs, step: i));

            // Compiling takes nearly all the time, so the widths do it side by side.
            var widths = Instructions.Widths.AsParallel();
            double[][][] runs = [.. widths.Select(width => Run(program, inputs, step: i, width))];
            foreach (double[][] actual in runs) Assert.Equal(expected, BitsOf(actual));
        }
    }

    [Fact]
    public void Stepping_and_tallying_allocate_nothing_for_each_step()
    {
        Assert.Equal(Allocated(end: 10), Allocated(end: 40));

        static long Allocated(int end)
        {
            var plan = JobReader.Read(Repository.Job("benchmark"), $"time.end={end}").Outline;
            using var worker = new Worker(new CpuDevice(1));
            Tally[] tallies = plan.RunPilot(0, [], worker);
            PathBatch batch = plan.Experiment.Batch(new(0, 1), 0, Tally.BlockPaths, []);
            worker.Runner(plan.Programs).Accumulate(batch, tallies, worker.Aside);
            long before = GC.GetAllocatedBytesForCurrentThread();
            worker.Runner(plan.Programs).Accumulate(batch, tallies, worker.Aside);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    private static long[] BitsOf(double[][] lanes) => [.. lanes.SelectMany(lane => lane).Select(BitsOf)];

    /// <summary>All NaNs count as one.</summary>
    private static long BitsOf(double value) =>
        BitConverter.DoubleToInt64Bits(double.IsNaN(value) ? double.NaN : value);

    private static double[] RandomInputs(System.Random random)
    {
        double[] inputs = new double[Columns.Length];
        for (int i = 0; i < inputs.Length; i++)
            inputs[i] = random.Next(8) == 0 ? Awkward[random.Next(Awkward.Length)] : (random.NextDouble() * 8) - 4;
        return inputs;
    }

    private static double[][] Interpret(Statement[] program, double[][] inputs, int step)
    {
        ulong[][] lanes = [.. inputs.Select(SlotsFrom)];
        foreach (Statement statement in program) Interpret(statement, lanes);
        return [.. lanes.Select(ColumnsOf)];

        ulong[] SlotsFrom(double[] columns) =>
            [.. columns.Prepend(step).Select(BitConverter.DoubleToUInt64Bits), .. new ulong[Privates.Length]];

        static double[] ColumnsOf(ulong[] slots) =>
            [.. slots[1..(1 + Columns.Length)].Select(BitConverter.UInt64BitsToDouble)];
    }

    private static void Interpret(Statement statement, ulong[][] lanes)
    {
        Node[] roots = [.. statement.Roots];
        var interpreter = new Interpreter(roots, All);
        ulong[] values = new ulong[roots.Length];
        foreach (ulong[] slots in lanes)
        {
            bool holds;
            do
            {
                interpreter.Run(slots, values);
                holds = statement.Condition is not null && values[^1] != 0;
                int firstValue = holds ? 0 : statement.Then.Count;
                foreach (var (i, assignment) in (holds ? statement.Then : statement.Otherwise).Index())
                    slots[Array.IndexOf(All, assignment.Target)] = values[firstValue + i];
            }
            while (holds && statement.Repeats);
        }
    }

    private static double[][] Run(Statement[] program, double[][] inputs, int step, int width)
    {
        var code = new CpuCode([program], Columns, width);
        var memory = new LaneMemory(code).Prepare(Lanes);
        foreach (var (i, column) in Columns.Index())
        {
            for (int lane = 0; lane < memory.PaddedLanes; lane++) memory.Column(column)[lane] = inputs[lane % Lanes][i];
        }

        for (int lane = 0; lane < Lanes; lane += code.TileLanes)
        {
            Tile tile = new Tile().Place(memory, lane);
            tile.SetStep(step);
            tile.Run(code.Routines[0]);
        }

        return [.. Enumerable.Range(0, Lanes).Select(ColumnsOf)];

        double[] ColumnsOf(int lane) => [.. Columns.Select(column => memory.Column(column)[lane])];
    }
}
