using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Report.Reading;

/// <summary>How a run's scenarios are numbered, and which few of them stand for the rest.</summary>
internal sealed class ScenarioGrid
{
    private const int MostListed = 24;
    private const int MostDrawn = Figures.Pen.Colours;

    public ScenarioGrid(TomlTable job, int scenarios)
    {
        TomlTable policies = job.Table("policies");
        Policies = policies.Count == 0 ? ["default"] : [.. policies.Entries.Select(policy => policy.Key)];
        int stride = scenarios;
        foreach (TomlValue key in job.Table("sweep").Entries)
        {
            int count = key.Content is TomlTable range ? (int)range.Require("count").AsNumber() : key.AsList().Count;
            stride /= count;
            Keys.Add(new(key.Key, count, stride));
            Middle += Keys[^1].Middle * stride;
        }

        Listed = scenarios <= MostListed ? From(0, scenarios) : AtMiddle(MostListed);
        Drawn = ChooseDrawn(scenarios);
    }

    public List<string> Policies { get; }

    public List<SweptKey> Keys { get; } = [];

    /// <summary>The first policy's scenario where every swept key has its middle value.</summary>
    public int Middle { get; }

    /// <summary>The scenarios that tables show.</summary>
    public List<int> Listed { get; }

    /// <summary>The scenarios whose time courses are drawn.</summary>
    public List<int> Drawn { get; }

    /// <summary>The first few policies' scenarios at the middle of the sweep.</summary>
    public List<int> AtMiddle(int most) => From(Middle, Math.Min(most, Policies.Count));

    public int PolicyOf(int scenario) => scenario % Policies.Count;

    public int PointOf(int scenario) => scenario / Policies.Count;

    public bool IsAtMiddle(int scenario) => PointOf(scenario) == PointOf(Middle);

    /// <summary>Whether some scenarios, in order, differ in their policy alone.</summary>
    public bool IsOnePoint(List<int> scenarios) => PointOf(scenarios[0]) == PointOf(scenarios[^1]);

    private static List<int> From(int first, int count) => [.. Enumerable.Range(first, count)];

    /// <summary>All if they are few, else the sweep's middle, with its two ends if few policies leave room.</summary>
    private List<int> ChooseDrawn(int scenarios)
    {
        if (scenarios <= MostDrawn) return From(0, scenarios);
        if (Policies.Count > 2) return AtMiddle(MostDrawn);
        List<int> middle = Middle > 0 ? AtMiddle(MostDrawn) : [];
        return [.. From(0, Policies.Count), .. middle, .. From(scenarios - Policies.Count, Policies.Count)];
    }
}
