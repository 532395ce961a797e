using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Tests.Engine.Cpu;

/// <summary>Statements of every form over random values. They read and write <see cref="Columns"/>.</summary>
internal sealed class RandomProgram
{
    public static readonly Slot[] Columns = [.. Enumerable.Range(0, 4).Select(i => Slot.Column($"column {i}"))];

    public static readonly Slot[] Privates =
        [.. Enumerable.Range(0, 6).Select(i => new Slot($"private {i}", i < 3 ? Kind.Single : Kind.Double))];

    private readonly System.Random random;
    private readonly bool onlyDoubles;
    private readonly Slot[] slots;
    private readonly LookupTable table;
    private readonly List<Node> reals;
    private readonly List<Node> flags;

    private RandomProgram(System.Random random, bool onlyDoubles)
    {
        this.random = random;
        this.onlyDoubles = onlyDoubles;
        slots = [.. Privates.Where(slot => !onlyDoubles || slot.Kind == Kind.Double)];
        table = new LookupTable([.. Enumerable.Range(0, 5).Select(_ => random.NextDouble())]);
        reals = [.. slots, .. Columns, StepProgram.StepIndex, Node.Number(Kind.Double, 0.25)];
        flags = [reals[0] < reals[1], Statement.IsStepMultipleOf(2), Node.Constant(Kind.Flag, 1)];
    }

    public static Statement[] Draw(System.Random random, int size, bool onlyDoubles)
    {
        var program = new RandomProgram(random, onlyDoubles);
        for (int i = 0; i < size; i++) program.AddFlagAndReal();
        return program.Statements(isLarge: size > 1000);
    }

    /// <summary>The sign and payload of a NaN are not promised.</summary>
    private static Node Bits(Node x) => Node.Select(Node.Equal(x, x), x, x.Like(7)).Reinterpret();

    private static Node Scrambled(Node a, Node b, Node c)
    {
        Node mixed = ((Bits(a) * Bits(b)) ^ (Bits(c) << 3)) + Bits(a) - Bits(c);
        return ((mixed >> 12) | a.Like(1).Reinterpret()).Reinterpret();
    }

    private static Node Widened(Node value) => value.ConvertTo(Kind.Double);

    private static Assignment LoadFromColumn(Slot slot, int place) =>
        new(slot, ((Node)Columns[place % Columns.Length]).ConvertTo(slot.Kind));

    private void AddFlagAndReal()
    {
        Node a = Pick(reals);
        Node b = Pick(reals).ConvertTo(a.Kind);
        Node c = Pick(reals).ConvertTo(a.Kind);
        flags.Add(NextFlag(a, b, c));
        reals.Add(NextReal(a, b, c));
    }

    private Node NextFlag(Node a, Node b, Node c) => random.Next(8) switch
    {
        0 => a <= b,
        1 => Node.Equal(a, b),
        2 => Pick(flags) & !Pick(flags),
        3 => Pick(flags) | (a < b) | (b < c) | (c < a.Like(-3)),
        4 => Pick(flags) ^ (a < c),
        5 => Bits(a) < Bits(b),
        6 => Bits(a) <= Bits(b),
        _ => a < b,
    };

    private Node NextReal(Node a, Node b, Node c) => random.Next(15) switch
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
        9 => table.At(Widened(Node.Floor(a))),
        10 => Scrambled(a, b, c),
        11 when !onlyDoubles => Node.RotateLeft(Bits(a).ConvertTo(Kind.Word), 5).SignedToSingle(),
        12 when !onlyDoubles => Widened(Bits(a).ConvertTo(Kind.Word)),
        _ => Node.Select(Pick(flags), Node.Select(a.IsFinite(), a, a.Like(2)), b),
    };

    private Statement[] Statements(bool isLarge)
    {
        Node everything = SumOfAllReals();
        Node otherwise = isLarge ? everything : Widened(reals[^1]);
        return
        [
            Statement.Assign(Privates.Select(LoadFromColumn)),
            Statement.Assign([.. SomeAssignments(), new(Columns[0], everything)]),
            Statement.If(flags[^1], SomeAssignments(), [.. SomeAssignments(), new(Columns[1], otherwise)]),
            Statement.Every(4, SomeAssignments()),
            CountingLoop(Privates[^1]),
            Statement.Assign(
                new Assignment(Columns[2], Widened(Privates[0]) + Privates[3]),
                new Assignment(Columns[3], Widened(Privates[1]) + Privates[4])),
        ];
    }

    /// <summary>The sum makes every value count, so that a large program stays large.</summary>
    private Node SumOfAllReals()
    {
        IEnumerable<Node> finite = reals.Select(value => Widened(Node.Select(value.IsFinite(), value, value.Like(1))));
        return finite.Aggregate((sum, value) => sum + Node.Min(Node.Abs(value), sum.Like(9)));
    }

    private Statement CountingLoop(Slot counter)
    {
        Node count = counter;
        IEnumerable<Assignment> others = SomeAssignments().Where(assignment => assignment.Target != counter);
        return Statement.While((count > -4) & (count < 4), [.. others, new(counter, count + 1)]);
    }

    private List<Assignment> SomeAssignments()
    {
        var assignments = new List<Assignment>();
        foreach (Slot slot in slots)
        {
            if (random.Next(3) > 0) assignments.Add(new(slot, Pick(reals).ConvertTo(slot.Kind)));
        }

        return assignments;
    }

    /// <summary>Half the time one of the last four, so that chains grow long.</summary>
    private Node Pick(List<Node> from)
    {
        if (random.Next(2) == 0) return from[random.Next(from.Count)];
        return from[Math.Max(0, from.Count - 1 - random.Next(4))];
    }
}
