namespace MalariaHpc.Report.Reading;

/// <summary>
/// A course over time, in bounded memory. Of each short stretch it keeps the rows where one column is lowest and
/// highest, so that thinning loses no peak and makes no false wave. The first and the last row are always kept.
/// </summary>
internal sealed class Trace(double end, string column)
{
    public const int Stretches = 200;

    private readonly List<Entry> kept = [];
    private Entry? lowest, highest;
    private Entry? last;
    private int stretch = -1;
    private int seen;

    public List<Entry> Entries
    {
        get
        {
            Close();
            if (last is not null) Keep(last);
            return kept;
        }
    }

    public bool IsThinned => Entries.Count < seen;

    public double[] Times => this["time"];

    public double[] this[string name] => Entry.Column(Entries, name);

    /// <summary>Rows come in the order of their times.</summary>
    public void Add(Entry entry)
    {
        int now = (int)(entry["time"] / end * Stretches);
        if (now != stretch) Close();
        if (seen++ == 0) Keep(entry);
        stretch = now;
        last = entry;
        if (lowest is null || entry[column] < lowest[column] || double.IsNaN(lowest[column])) lowest = entry;
        if (highest is null || entry[column] >= highest[column] || double.IsNaN(highest[column])) highest = entry;
    }

    private void Close()
    {
        if (lowest is null || highest is null) return;
        bool isRising = lowest["time"] <= highest["time"];
        Keep(isRising ? lowest : highest);
        Keep(isRising ? highest : lowest);
        lowest = highest = null;
    }

    private void Keep(Entry entry)
    {
        if (kept.Count == 0 || kept[^1]["time"] < entry["time"]) kept.Add(entry.Detached());
    }
}
