using MalariaHpc.Engine.Ensembles;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>Chooses among the shares of a point. They overlap after a change in the number of shards, and no unit may count twice.</summary>
internal static class ShareCover
{
    /// <summary>The shares within these units that lie apart and together hold the most, by weighted interval scheduling.</summary>
    public static List<Share> Best(IEnumerable<Share> ofOnePoint, UnitRange units)
    {
        Share[] shares = [.. ofOnePoint.Where(share => share.Span.Count > 0 && share.Span.Within(units) == share.Span).OrderBy(share => share.Span.End)];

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
        for (int i = shares.Length; i > 0; i = most[i] == most[i - 1] ? i - 1 : before[i - 1])
        {
            if (most[i] != most[i - 1]) chosen.Add(shares[i - 1]);
        }

        return chosen;
    }
}
