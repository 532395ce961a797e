using System.Text.RegularExpressions;

namespace MalariaHpc.Benchmarks.Gpu;

/// <summary>The instructions of a kernel, by number, and where each may lead.</summary>
internal sealed partial class PtxListing
{
    private readonly List<string> lines = [];
    private readonly Dictionary<string, int> labels = [];

    public PtxListing(string ptx)
    {
        foreach (Match statement in Statement().Matches(ptx))
        {
            if (statement.Groups["label"].Success) labels[statement.Groups["label"].Value] = lines.Count;
            else lines.Add(statement.Groups["instruction"].Value);
        }
    }

    public IEnumerable<int> All => Enumerable.Range(0, lines.Count);

    public bool IsOnDoubles(int at) => Arithmetic().IsMatch(lines[at]);

    public int Bytes(int at)
    {
        Match transfer = Transfer().Match(lines[at]);
        return transfer.Success ? int.Parse(transfer.Groups[1].Value) / 8 : 0;
    }

    /// <summary>The nearest loop after one instruction that does not pass through another.</summary>
    public (int Head, HashSet<int> Body) FirstLoop(int from, int without)
    {
        int head = After(from).First(at => After(at).Contains(at));
        return (head, [.. After(head).Where(at => After(at).Contains(head))]);

        ICollection<int> After(int start) => Search(start, at => at != without).Keys;
    }

    /// <summary>The shortest way from the head of a loop back to it.</summary>
    public List<int> ShortestCycle(int head, HashSet<int> body)
    {
        OrderedDictionary<int, int> before = Search(head, body.Contains);
        List<int> cycle = [head];
        for (int at = before[head]; at != head; at = before[at]) cycle.Add(at);
        return cycle;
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
        Visit(start);
        for (int visited = 0; visited < before.Count; visited++) Visit(before.GetAt(visited).Key);
        return before;

        void Visit(int at)
        {
            foreach (int next in Next(at).Where(isAllowed)) before.TryAdd(next, at);
        }
    }

    private int[] Next(int at) => lines[at].Split((char[])[' ', '\t'], StringSplitOptions.RemoveEmptyEntries) switch
    {
        ["bra", var label] => [labels[label]],
        [_, "bra", var label] => [labels[label], at + 1],
        ["ret" or "ret.uni"] => [],
        _ => [at + 1],
    };
}
