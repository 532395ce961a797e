using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Gpu.Conformance;

/// <summary>Every form of statement and every source of a value, on paths that part ways.</summary>
internal static class StatementTrial
{
    private static readonly Slot Scale = Slot.Column("scale");
    private static readonly Slot Offset = Slot.Column("offset");
    private static readonly Slot Earlier = Slot.Column("baseline");

    public static Trial Create()
    {
        var programs = new ProgramSet(Program(isSecond: false), Program(isSecond: true));
        double[] inputs = [0.5, 1, -2, 3, 0.25, -0.0];
        return new(programs, new(Scenarios: 3, FirstPath: 4_000_000_000, Paths: 23, inputs, Table: [7, 11, 13]));
    }

    private static StepProgram Program(bool isSecond)
    {
        Slot a = new("a", Kind.Single), b = new("b", Kind.Single), c = new("c", Kind.Single);
        Slot word = new("word", Kind.Word);
        Slot sum = new("sum", Kind.Long);
        Slot left = new("left", Kind.Word);
        Slot total = new("total", Kind.Double);
        Slot rare = new("rare", Kind.Double);
        Slot[] series = [Slot.Column("mixture"), Slot.Column("largest")];
        Slot[] finals = [Slot.Column("total"), Slot.Column("sum")];

        Node step = StepProgram.StepIndex;
        Node path = ((Node)StepProgram.Path).ConvertTo(Kind.Word);
        Node one = Word(1);
        Node isOdd = Equal(((Node)word >> 20) & 1, one);
        Node mixture = Fma(Fma(a, 3, b), 3, c).ConvertTo(Kind.Double) + total + rare;
        Node scheduled = LookupTable.OfBatch.At(Min(step, step.Like(2)));

        // One loop hands values round and runs a different number of times on each path; the next follows it at once.
        Statement[] loops =
        [
            Statement.Assign(left, (Node)word >> 30),
            Statement.While(Word(0) < left, new(left, left - one), new(a, b), new(b, c), new(c, a)),
            Statement.While(Abs(total) > 8, new Assignment(total, (Node)total * 0.4)),
        ];
        return new()
        {
            Inputs = [Scale, Offset],
            Baseline = isSecond ? [Earlier] : [],
            Start =
            [
                Statement.Assign(
                    new(a, Number(Kind.Single, -0.0)),
                    new(b, ((Node)Scale).ConvertTo(Kind.Single)),
                    new(c, (path & 63).SignedToSingle()),
                    new(word, path * Word(0x9E3779B9)),
                    new(sum, Constant(Kind.Long, ulong.MaxValue)),
                    new(total, isSecond ? Earlier : step),
                    new(rare, Offset),
                    new(series[1], step.Like(-0.0))),
                .. loops,
            ],
            Step =
            [
                Statement.Assign(
                    new Assignment(word, (word * Word(1664525)) + Word(1013904223)),
                    new(sum, sum + (((Node)word).ConvertTo(Kind.Long) << 17))),
                Statement.If(
                    isOdd,
                    then: [new(a, b), new(b, a), new(total, total + (step * Scale))],
                    otherwise: [new(c, a + ((Node)b * 0.5)), new(total, (Node)total - Offset)]),
                Statement.If((Node)word < Word(1 << 29), then: [new(rare, scheduled)]),
                Statement.If(step < 5, then: [], otherwise: [new(Offset, (Node)Offset * 0.75)]),
                Statement.Every(4, [new(rare, (Node)rare + 1)]),
                Statement.Assign(total, Select(Statement.IsStepMultipleOf(2), total, (Node)total * 3)),
                .. loops,
            ],
            Record =
            [
                Statement.Assign(new Assignment(series[0], mixture + step), new(rare, step.Like(0))),
                Statement.If(series[1] < (Node)series[0], then: [new(series[1], series[0])]),
            ],
            Finish =
            [
                .. loops,
                Statement.Assign(
                    new Assignment(finals[0], isSecond ? mixture - Earlier : mixture + series[1] + step),
                    new(finals[1], ((Node)sum >> 20).ConvertTo(Kind.Word).ConvertTo(Kind.Double) + StepProgram.Path)),
            ],
            Series = series,
            Finals = finals,
            Steps = isSecond ? 30 : 47,
            StepsPerRecord = isSecond ? 1 : 13,
        };
    }
}
