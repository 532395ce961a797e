namespace MalariaHpc.Report.Reading;

/// <summary>Some outcomes at some points of a sweep, read in one pass.</summary>
internal sealed class SweepData
{
    private readonly Dictionary<string, Dictionary<int, Entry>> byOutcome;

    /// <param name="run">The run.</param>
    /// <param name="outcomes">Their names.</param>
    /// <param name="points">Each point as its first scenario.</param>
    /// <param name="policies">How many policies to read at each point.</param>
    public SweepData(RunView run, List<string> outcomes, List<int> points, int policies)
    {
        byOutcome = outcomes.ToDictionary(outcome => outcome, _ => new Dictionary<int, Entry>());
        foreach (Entry entry in run.Entries("outcomes", points.SelectMany(point => Enumerable.Range(point, policies))))
        {
            if (byOutcome.TryGetValue(entry.Text("outcome"), out Dictionary<int, Entry>? entries)) entries[entry.Scenario] = entry;
        }
    }

    public Entry? Find(int scenario, string outcome) => byOutcome[outcome].GetValueOrDefault(scenario);
}
