using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Statistics;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Gpu.Conformance;

/// <summary>Statistics of awkward distributions, over several blocks and a remainder that fills no warp.</summary>
internal static class StatisticsTrial
{
    public static Trial Create()
    {
        const int Paths = Pilot.Paths + Tally.BlockPaths + 37;
        Node path = StepProgram.Path;
        Node u = LookupTable.OfBatch.At(path);
        Node never = u.Like(double.PositiveInfinity);
        Node failed = u.Like(double.NaN);
        (string Name, Node Value)[] cells =
        [
            ("narrow", u + 1e6),
            ("both signs", (u - 0.3) / (u + 0.01)),
            ("few values", Floor(u * 4)),
            ("one value", u.Like(0.1)),
            ("outliers", Select(u < 0.0005, u.Like(-1e300), Select(u > 0.9995, u.Like(1e300), u + 2))),
            ("gaps", Select((path < 40) | (u < 0.2), never, Select(u > 0.9, failed, u * 1e-310))),
            ("one path", Select(Equal(path, path.Like(Paths - 1)), u, failed)),
            ("no path", never),
        ];

        var random = new System.Random(2);
        double[] uniforms = [.. Enumerable.Range(0, Paths).Select(_ => random.NextDouble())];
        var batch = new PathBatch(Scenarios: 1, FirstPath: 0, Paths, Inputs: [], Table: uniforms);
        Assignment[] finals = [.. cells.Select(cell => new Assignment(Slot.Column(cell.Name), cell.Value))];
        return new(new(OperationTrial.OfFinals(finals)), batch)
        {
            Rules = [new([0, 0.025, 0.5, 0.5001, 0.975, 1]), new([], IsReplicated: true)],
        };
    }
}
