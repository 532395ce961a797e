using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Gpu.Kernels;
using MalariaHpc.Jobs;

namespace MalariaHpc.Benchmarks.Gpu;

/// <summary>Instructions and memory traffic of the stepping kernel, counted from its PTX. It needs no GPU and takes no time as a figure.</summary>
internal sealed partial class GpuKernelCounts : IMeasurement
{
    private static readonly (string Name, string Job, string[] Overrides)[] Cases =
    [
        ("benchmark, double", "benchmark", []),
        ("benchmark, single", "benchmark", ["ensemble.precision=single"]),
        ("benchmark, demographic noise", "benchmark", ["noise.demographic=true"]),
        ("sweep, first policy", "sweep", []),
    ];

    public string Name => "gpu-kernels";

    public void Run(Workbench bench)
    {
        using var context = KernelCompiler.NewContext();
        using var backend = KernelCompiler.DetachedPtx(context);
        Console.WriteLine("| Job | Instructions a step | Of those, on doubles | Bytes a step | Bytes a launch | Bytes a record | Cell traffic a path | Bus bytes a path |");
        Console.WriteLine("|---|--:|--:|--:|--:|--:|--:|--:|");
        foreach (var (name, job, overrides) in Cases)
        {
            StepProgram program = JobReader.Read(Workbench.Job(job), overrides).Outline.Programs.Programs[0];
            var code = new Listing(KernelCompiler.Ptx(backend, PathKernels.Of(program).Steps));

            // The loop over records is the first, and the loop over steps is the first within it.
            var (recordHead, records) = code.FirstLoop(from: 0, without: -1);
            var (stepHead, steps) = code.FirstLoop(from: recordHead, without: recordHead);
            List<int> shortest = code.ShortestRound(stepHead, steps);

            // A cell is written once, and read once for its sums and once for its histogram.
            Console.WriteLine(
                $"| {name} | {shortest.Count} to {steps.Count} | {shortest.Count(code.IsOnDoubles)} to {steps.Count(code.IsOnDoubles)} | {steps.Sum(code.Bytes)} "
                + $"| {code.All.Except(records).Sum(code.Bytes)} | {records.Except(steps).Sum(code.Bytes)} | {3 * sizeof(double) * program.Cells:N0} "
                + $"| {(double)program.Cells * Unsafe.SizeOf<Moments>() / Tally.BlockPaths:F1} |");
        }
    }

    /// <summary>Instructions, and where each may lead.</summary>
    private sealed partial class Listing
    {
        private readonly List<string> lines = [];
        private readonly Dictionary<string, int> labels = [];

        public Listing(string ptx)
        {
            foreach (Match statement in Statement().Matches(ptx))
            {
                if (statement.Groups["label"].Success) labels[statement.Groups["label"].Value] = lines.Count;
                else lines.Add(statement.Groups["instruction"].Value);
            }
        }

        public IEnumerable<int> All => Enumerable.Range(0, lines.Count);

        public bool IsOnDoubles(int at) => Arithmetic().IsMatch(lines[at]);

        public int Bytes(int at) => Transfer().Match(lines[at]) is { Success: true } match ? int.Parse(match.Groups[1].Value) / 8 : 0;

        public (int Head, HashSet<int> Body) FirstLoop(int from, int without)
        {
            int head = Search(from, at => at != without).Keys.First(start => Search(start, at => at != without).ContainsKey(start));
            return (head, [.. Search(head, at => at != without).Keys.Where(start => Search(start, at => at != without).ContainsKey(head))]);
        }

        public List<int> ShortestRound(int head, HashSet<int> body)
        {
            OrderedDictionary<int, int> before = Search(head, body.Contains);
            List<int> round = [head];
            while (before[round[^1]] != head) round.Add(before[round[^1]]);
            return round;
        }

        [GeneratedRegex(@"^\s*((?<label>\w+):|(?<instruction>[@a-z].*);)\s*$", RegexOptions.Multiline)]
        private static partial Regex Statement();

        [GeneratedRegex(@"^(?!mov|selp|ld|st)\S*\.f64")]
        private static partial Regex Arithmetic();

        [GeneratedRegex(@"^(?:ld|st)\.global\.[a-z](\d+)")]
        private static partial Regex Transfer();

        /// <summary>What can follow an instruction, nearest first, each with the one before it on a shortest way.</summary>
        private OrderedDictionary<int, int> Search(int start, Func<int, bool> isAllowed)
        {
            var before = new OrderedDictionary<int, int>();
            for (int done = -1; done < before.Count; done++)
            {
                int at = done < 0 ? start : before.GetAt(done).Key;
                foreach (int next in Next(at).Where(isAllowed)) before.TryAdd(next, at);
            }

            return before;
        }

        private int[] Next(int at) => lines[at].Split((char[])[' ', '\t'], StringSplitOptions.RemoveEmptyEntries) switch
        {
            ["bra", var label] => [labels[label]],
            [_, "bra", var label] => [labels[label], at + 1],
            ["ret" or "ret.uni"] => [],
            _ => [at + 1],
        };
    }
}
