using MalariaHpc.Report.Summaries;

namespace MalariaHpc.Report.Views;

/// <summary>
/// The policies of one point by the mean of one outcome, set against each other through their paired differences.
/// </summary>
/// <param name="differences">Of each policy after the first, from the first.</param>
internal sealed class Ranking(IReadOnlyList<KnownError> differences)
{
    public int Lowest => Policies.MinBy(Excess);

    private IEnumerable<int> Policies => Enumerable.Range(0, differences.Count + 1);

    /// <summary>The policies over which the lowest has no clear lead.</summary>
    public List<int> Rivals()
    {
        int lowest = Lowest;
        return [.. Policies.Where(policy => policy != lowest && !AreApart(policy, lowest))];
    }

    /// <summary>
    /// The error of a difference between two policies is at most the sum of those of their differences from the first.
    /// </summary>
    public bool AreApart(int one, int other) => Math.Abs(Excess(one) - Excess(other)) > Margin(one) + Margin(other);

    public bool AreLevel(int one, int other) => Excess(one) == Excess(other) && Margin(one) + Margin(other) == 0;

    /// <summary>Whether the difference between two policies has an interval.</summary>
    public bool CanCompare(int one, int other) => !double.IsNaN(Margin(one) + Margin(other));

    private double Excess(int policy) => policy == 0 ? 0 : differences[policy - 1].Mean;

    private double Margin(int policy) => policy == 0 ? 0 : differences[policy - 1].Margin;
}
