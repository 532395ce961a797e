namespace MalariaHpc.Report.Reading;

/// <summary>Some outcomes at some points of a sweep, read in one pass.</summary>
internal sealed class SweepData
{
    private readonly Dictionary<string, Dictionary<int, Entry>> byOutcome;

    /// <param name="run">The run.</param>
    /// <param name="outcomes">Their names.</param>
    /// <param name="points">Each point as its first scenario.</param>
    /// <param name="policies">How many policies to read at each point.</param>
    public SweepData(ReportedRun run, List<string> outcomes, List<int> points, int policies)
    {
        byOutcome = outcomes.ToDictionary(outcome => outcome, _ => new Dictionary<int, Entry>());
        IEnumerable<int> scenarios = points.SelectMany(point => Enumerable.Range(point, policies));
        foreach (Entry entry in run.Entries("outcomes", scenarios))
        {
            if (byOutcome.TryGetValue(entry.Text("outcome"), out var entries)) entries[entry.Scenario] = entry;
        }
    }

    public Entry? Find(int scenario, string outcome) => byOutcome[outcome].GetValueOrDefault(scenario);

    /// <summary>One policy's outcome at each of some points.</summary>
    public List<Entry?> Along(IEnumerable<int> points, int policy, string outcome)
    {
        List<Entry?> entries = [];
        foreach (int point in points) entries.Add(Find(point + policy, outcome));
        return entries;
    }
}
