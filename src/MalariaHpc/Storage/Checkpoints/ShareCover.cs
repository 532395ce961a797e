using MalariaHpc.Engine.Ensembles;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>
/// Chooses among the shares of a point. They overlap after a change in the number of shards, and no unit may count
/// twice.
/// </summary>
internal static class ShareCover
{
    /// <summary>The disjoint shares within these units that hold the most, by weighted interval scheduling.</summary>
    public static List<Share> Best(IEnumerable<Share> ofOnePoint, UnitRange units)
    {
        IEnumerable<Share> within = ofOnePoint.Where(share => LiesWithin(share.Span, units));
        Share[] shares = [.. within.OrderBy(share => share.Span.End)];

        // One without finished units still holds the point's schedules and its pilot.
        if (shares.Length == 0) return [.. ofOnePoint.Where(share => share.Span.Count == 0).Take(1)];

        // most[i] is what the first i shares can hold, and before[i] how many of them end before share i starts.
        long[] most = new long[shares.Length + 1];
        int[] before = new int[shares.Length];
        for (int i = 0; i < shares.Length; i++)
        {
            before[i] = i;
            while (before[i] > 0 && shares[before[i] - 1].Span.End > shares[i].Span.First) before[i]--;
            most[i + 1] = Math.Max(most[i], most[before[i]] + shares[i].Done.Count);
        }

        var chosen = new List<Share>();
        int left = shares.Length;
        while (left > 0)
        {
            int last = left - 1;
            bool isNeeded = most[left] != most[last];
            if (isNeeded) chosen.Add(shares[last]);
            left = isNeeded ? before[last] : last;
        }

        return chosen;
    }

    private static bool LiesWithin(UnitRange span, UnitRange units) => span.Count > 0 && span.Within(units) == span;
}
