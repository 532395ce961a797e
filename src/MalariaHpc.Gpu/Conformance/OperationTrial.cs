using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Gpu.Conformance;

/// <summary>Every operation on every kind, over all pairs of awkward operands and then over random ones.</summary>
internal static class OperationTrial
{
    private const int RandomLanes = 601;
    private const int NumbersPerLane = 6;

    private static readonly double[] Doubles =
    [
        0, -0.0, 1, -1, 0.1, -2.5, 3,
        1 + Math.ScaleB(1, -24), Math.BitIncrement(1), Math.ScaleB(1, 52) - 0.5,
        1e-40, 1e39, -1e-310, Math.ScaleB(1, -1022),
        double.Epsilon, double.MaxValue, double.PositiveInfinity, double.NegativeInfinity, double.NaN,
    ];

    private static readonly float[] Singles =
    [
        0, -0f, 1, -1, 0.1f, -2.5f, 3,
        1e-20f, MathF.BitIncrement(1), 8388607.5f,
        1e20f, -7e-20f, -1e-40f, MathF.ScaleB(1, -126),
        float.Epsilon, float.MaxValue, float.PositiveInfinity, float.NegativeInfinity, float.NaN,
    ];

    public static Trial Create()
    {
        var finals = new List<Assignment>();
        foreach (var (index, result) in Results().Index())
        {
            foreach (var (half, value) in AsDoubles(result).Index())
                finals.Add(new(Slot.Column($"{result.Op} to {result.Kind}, {index}.{half}"), value));
        }

        double[] operands = [.. AwkwardOperands(), .. RandomOperands()];
        int lanes = operands.Length / NumbersPerLane;
        var batch = new PathBatch(Scenarios: 1, FirstPath: 0, Paths: lanes, Inputs: [], Table: operands);
        return new(new(OfFinals([.. finals])), batch);
    }

    /// <summary>A program that only finishes.</summary>
    public static StepProgram OfFinals(params Assignment[] finals) => new()
    {
        Inputs = [],
        Baseline = [],
        Start = [],
        Step = [],
        Record = [],
        Finish = [Statement.Assign(finals)],
        Series = [],
        Finals = [.. finals.Select(final => final.Target)],
        Steps = 1,
        StepsPerRecord = 1,
    };

    private static Node[] Results()
    {
        Node row = (Node)StepProgram.Path * NumbersPerLane;
        Node[] doubles = [.. Enumerable.Range(0, 3).Select(i => LookupTable.OfBatch.At(row + i))];
        Node[] words = [.. Enumerable.Range(3, 3).Select(i => LookupTable.OfBatch.At(row + i).ConvertTo(Kind.Word))];
        Node[] singles = [.. words.Select(word => word.Reinterpret())];
        Node[] longs = [.. doubles.Select(number => number.Reinterpret())];
        return
        [
            .. OfReals(doubles[0], doubles[1], doubles[2]),
            .. OfReals(singles[0], singles[1], singles[2]),
            .. OfIntegers(words[0], words[1]),
            .. OfIntegers(longs[0], longs[1]),
            .. OfFlags(words[0] < words[1], doubles[0] < doubles[2]),
            RotateLeft(words[0], 7),
            RotateLeft(words[1], 31),
            words[0].SignedToSingle(),
            words[0].ConvertTo(Kind.Long),
            longs[0].ConvertTo(Kind.Word),
            doubles[0].ConvertTo(Kind.Single),
            (longs[0] >> 2).Reinterpret(),
            Min(singles[0], singles[0].Like(1)).Reinterpret(),
            new LookupTable([2, -0.0, 5e-324]).At(Floor(doubles[0])),
            new LookupTable(Doubles).At(Floor(doubles[1])),
            Number(Kind.Double, -0.0),
            Number(Kind.Double, double.NaN),
        ];
    }

    private static Node[] OfReals(Node a, Node b, Node c) =>
    [
        a + b, a - b, a * b, a / b, Fma(a, b, c), -a, Abs(a), Sqrt(a), Floor(a),
        Min(a, b), Max(a, b), a < b, a <= b, Equal(a, b), Select(b < c, a, c),

        // These show a compiler that fuses, reorders or simplifies.
        (c * b) + a, a + 0.1 + 0.2, a * 0.1 * 3, a / 3, 1 / Sqrt(b), a + 0, a * 0, Fma(a, 0, b), Fma(a, b, -(a * b)),
    ];

    private static Node[] OfIntegers(Node a, Node b) =>
    [
        a + b, a - b, a * b, a & b, a | b, a ^ b,
        a << 9, a >> 9, a << 31 << 1, a >> (a.Kind.IsWide() ? 63 : 31),
        a < b, a <= b, Equal(a, b), Select(a < b, a, b),
        a * Constant(a.Kind, 0xF234_5678_9ABC_DEF1), a < Constant(a.Kind, 0x8000_0000_8000_0000),
    ];

    private static Node[] OfFlags(Node p, Node q) => [p & q, p | q, p ^ q, !p ^ q, p ^ Constant(Kind.Flag, 1)];

    /// <summary>A long takes two doubles, one for each half.</summary>
    private static Node[] AsDoubles(Node value)
    {
        if (value.Kind != Kind.Long) return [value.ConvertTo(Kind.Double)];
        Node high = (value >> 32).ConvertTo(Kind.Word);
        Node low = value.ConvertTo(Kind.Word);
        return [high.ConvertTo(Kind.Double), low.ConvertTo(Kind.Double)];
    }

    /// <summary>For each lane three doubles, then the bits of three singles.</summary>
    private static IEnumerable<double> AwkwardOperands()
    {
        int count = Doubles.Length;
        for (int lane = 0; lane < count * count; lane++)
        {
            var (first, second) = Math.DivRem(lane, count);
            int[] picks = [first, second, (first + (3 * lane)) % count];
            foreach (int pick in picks) yield return Doubles[pick];
            foreach (int pick in picks) yield return BitConverter.SingleToUInt32Bits(Singles[pick]);
        }
    }

    /// <summary>
    /// In the same layout. Even lanes have operands of like size, where every bit of a sum counts; odd ones range over
    /// all exponents.
    /// </summary>
    private static IEnumerable<double> RandomOperands()
    {
        var random = new System.Random(1);
        for (int lane = 0; lane < RandomLanes; lane++)
        {
            for (int i = 0; i < 3; i++) yield return Draw(lane, -1070, 1024) / 3;
            for (int i = 0; i < 3; i++) yield return BitConverter.SingleToUInt32Bits((float)Draw(lane, -145, 128));
        }

        double Draw(int lane, int leastExponent, int endExponent)
        {
            double significand = random.NextDouble() - 0.25;
            int exponent = random.Next(leastExponent, endExponent);
            return Math.ScaleB(significand, lane % 2 == 0 ? 0 : exponent);
        }
    }
}
