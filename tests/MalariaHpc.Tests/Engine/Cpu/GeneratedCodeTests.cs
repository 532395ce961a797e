using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Jobs;

namespace MalariaHpc.Tests.Engine.Cpu;

/// <summary>Random statements, compiled at every width that this processor has, against the interpreter.</summary>
public sealed class GeneratedCodeTests
{
    private const int Lanes = 83;

    private static readonly double[] Awkward = [0, -0.0, 1, -1, 0.5, 3, double.NaN, double.PositiveInfinity, double.NegativeInfinity, 1e-310, 1e-40, 1e300];
    private static readonly Slot[] Columns = [.. Enumerable.Range(0, 4).Select(i => Slot.Column($"column {i}"))];
    private static readonly Slot[] Privates = [.. Enumerable.Range(0, 6).Select(i => new Slot($"private {i}", i < 3 ? Kind.Single : Kind.Double))];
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
            Statement[] program = RandomProgram(random, size, onlyDoubles);
            double[][] inputs = [.. Enumerable.Range(0, Lanes).Select(_ => Columns.Select(_ => random.Next(8) == 0 ? Awkward[random.Next(Awkward.Length)] : (random.NextDouble() * 8) - 4).ToArray())];
            double[][] expected = Interpret(program, inputs, step: i);
            foreach (int width in Instructions.Widths) Assert.Equal(BitsOf(expected), BitsOf(Run(program, inputs, step: i, width)));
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

    private static long[] BitsOf(double[][] lanes) => [.. lanes.SelectMany(lane => lane).Select(value => BitConverter.DoubleToInt64Bits(double.IsNaN(value) ? double.NaN : value))];

    private static Statement[] RandomProgram(System.Random random, int size, bool onlyDoubles)
    {
        Slot[] slots = [.. Privates.Where(slot => !onlyDoubles || slot.Kind == Kind.Double)];
        var table = new LookupTable([.. Enumerable.Range(0, 5).Select(_ => random.NextDouble())]);
        List<Node> reals = [.. slots, .. Columns, StepProgram.StepIndex, Node.Number(Kind.Double, 0.25)];
        List<Node> flags = [reals[0] < reals[1], Statement.IsStepMultipleOf(2), Node.Constant(Kind.Flag, 1)];
        for (int i = 0; i < size; i++)
        {
            Node a = Pick(reals), b = Pick(reals).ConvertTo(a.Kind), c = Pick(reals).ConvertTo(a.Kind);
            flags.Add(random.Next(8) switch
            {
                0 => a <= b,
                1 => Node.Equal(a, b),
                2 => Pick(flags) & !Pick(flags),
                3 => Pick(flags) | (a < b) | (b < c) | (c < a.Like(-3)),
                4 => Pick(flags) ^ (a < c),
                5 => Bits(a) < Bits(b),
                6 => Bits(a) <= Bits(b),
                _ => a < b,
            });
            reals.Add(random.Next(15) switch
            {
                0 => a + b,
                1 => a - (b * c),
                2 => a / b,
                3 => Node.Fma(-a, b, c),
                4 => Node.Sqrt(Node.Abs(a)),
                5 => Node.Floor(a),
                6 => Node.Min(a, b),
                7 => Node.Max(a, a.Like(0)),
                8 => Node.Select(Statement.IsStepMultipleOf(2), slots[^1], slots[^2]),
                9 => table.At(Node.Floor(a).ConvertTo(Kind.Double)),
                10 => (((((Bits(a) * Bits(b)) ^ (Bits(c) << 3)) + Bits(a) - Bits(c)) >> 12) | a.Like(1).Reinterpret()).Reinterpret(),
                11 when !onlyDoubles => Node.RotateLeft(Bits(a).ConvertTo(Kind.Word), 5).SignedToSingle(),
                12 when !onlyDoubles => Bits(a).ConvertTo(Kind.Word).ConvertTo(Kind.Double),
                _ => Node.Select(Pick(flags), Node.Select(a.IsFinite(), a, a.Like(2)), b),
            });
        }

        // The sum makes every value count, so that a large program stays large.
        Node everything = reals.Select(value => Node.Select(value.IsFinite(), value, value.Like(1)).ConvertTo(Kind.Double)).Aggregate((sum, value) => sum + Node.Min(Node.Abs(value), sum.Like(9)));
        Slot counter = Privates[^1];
        return
        [
            Statement.Assign(Privates.Select((slot, i) => new Assignment(slot, ((Node)Columns[i % Columns.Length]).ConvertTo(slot.Kind)))),
            Statement.Assign([.. Some(), new(Columns[0], everything)]),
            Statement.If(flags[^1], Some(), [.. Some(), new(Columns[1], size > 1000 ? everything : reals[^1].ConvertTo(Kind.Double))]),
            Statement.Every(4, Some()),
            Statement.While(((Node)counter > -4) & ((Node)counter < 4), [.. Some().Where(assignment => assignment.Target != counter), new(counter, (Node)counter + 1)]),
            Statement.Assign(new Assignment(Columns[2], ((Node)Privates[0]).ConvertTo(Kind.Double) + Privates[3]), new(Columns[3], ((Node)Privates[1]).ConvertTo(Kind.Double) + Privates[4])),
        ];

        Node Pick(List<Node> from) => from[random.Next(2) == 0 ? random.Next(from.Count) : Math.Max(0, from.Count - 1 - random.Next(4))];

        // The sign and payload of a NaN are not promised.
        static Node Bits(Node x) => Node.Select(Node.Equal(x, x), x, x.Like(7)).Reinterpret();

        List<Assignment> Some() => [.. slots.Where(_ => random.Next(3) > 0).Select(slot => new Assignment(slot, Pick(reals).ConvertTo(slot.Kind)))];
    }

    private static double[][] Interpret(Statement[] program, double[][] inputs, int step)
    {
        ulong[][] lanes = [.. inputs.Select(columns => columns.Prepend(step).Select(BitConverter.DoubleToUInt64Bits).Concat(new ulong[Privates.Length]).ToArray())];
        foreach (Statement statement in program)
        {
            Node[] roots = [.. statement.Roots];
            var interpreter = new Interpreter(roots, All);
            ulong[] values = new ulong[roots.Length];
            foreach (ulong[] slots in lanes)
            {
                for (bool again = true; again;)
                {
                    interpreter.Run(slots, values);
                    bool holds = statement.Condition is not null && values[^1] != 0;
                    foreach (var (i, assignment) in (holds ? statement.Then : statement.Otherwise).Index()) slots[Array.IndexOf(All, assignment.Target)] = values[holds ? i : statement.Then.Count + i];
                    again = holds && statement.Repeats;
                }
            }
        }

        return [.. lanes.Select(slots => slots[1..(1 + Columns.Length)].Select(BitConverter.UInt64BitsToDouble).ToArray())];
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

        return [.. Enumerable.Range(0, Lanes).Select(lane => Columns.Select(column => memory.Column(column)[lane]).ToArray())];
    }
}
