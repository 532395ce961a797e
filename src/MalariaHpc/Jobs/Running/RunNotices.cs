using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies;

namespace MalariaHpc.Jobs.Running;

/// <summary>Gathers a run's notices into one warning a topic: the first, and how many scenarios repeat it.</summary>
internal sealed class RunNotices(Job job)
{
    private readonly Dictionary<string, Topic> topics = [];

    public bool HasFailure => topics.Values.Any(topic => topic.First.IsFailure);

    /// <summary>They must come in the order of their scenarios.</summary>
    public void Add(IEnumerable<Notice> notices)
    {
        foreach (Notice notice in notices)
        {
            if (!topics.TryGetValue(notice.Topic, out Topic topic))
                topics[notice.Topic] = new(notice, notice.Scenario, Others: 0);
            else if (notice.Scenario != topic.LastScenario)
                topics[notice.Topic] = new(topic.First, notice.Scenario, topic.Others + 1);
        }
    }

    /// <summary>Failures first.</summary>
    public IReadOnlyList<string> Warnings()
    {
        IEnumerable<Topic> inOrder = topics.Values
            .OrderByDescending(topic => topic.First.IsFailure)
            .ThenBy(topic => topic.First.Scenario)
            .ThenBy(topic => topic.First.Topic, StringComparer.Ordinal);
        return StepSuggestion.Reconciled([.. inOrder.Select(Describe)], job.Experiment.Time);
    }

    private string Describe(Topic topic)
    {
        string where = topic.First.Scenario is { } scenario ? job.Experiment.Describe(scenario) : "";
        if (where.Length == 0) return topic.First.Message;
        string likewise = topic.Others > 0 ? $", and likewise in {topic.Others.Counted("other")}" : "";
        return $"In {where}{likewise}: {topic.First.Message}";
    }

    private readonly record struct Topic(Notice First, int? LastScenario, int Others);
}
