using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Report.Reading;

/// <param name="Key">As the job and scenarios.parquet name it.</param>
/// <param name="Count">How many values it takes.</param>
/// <param name="Stride">How many scenarios lie between one value and the next.</param>
internal sealed record SweptKey(string Key, int Count, int Stride)
{
    public int Middle => (Count - 1) / 2;
}

/// <summary>How a run's scenarios are numbered, and which few of them stand for the rest.</summary>
internal sealed class ScenarioGrid
{
    private const int MostListed = 24, MostDrawn = Figures.Pen.Colours;

    public ScenarioGrid(TomlTable job, int scenarios)
    {
        Policies = job.Table("policies").Count == 0 ? ["default"] : [.. job.Table("policies").Entries.Select(policy => policy.Key)];
        int stride = scenarios;
        foreach (TomlValue key in job.Table("sweep").Entries)
        {
            int count = key.Content is TomlTable range ? (int)range.Require("count").AsNumber() : key.AsList().Count;
            Keys.Add(new(key.Key, count, stride /= count));
            Middle += Keys[^1].Middle * stride;
        }

        int last = scenarios - Policies.Count;
        Listed = scenarios <= MostListed ? From(0, scenarios) : AtMiddle(MostListed);
        Drawn = scenarios <= MostDrawn ? From(0, scenarios)
            : Policies.Count > 2 ? AtMiddle(MostDrawn)
            : [.. From(0, Policies.Count), .. Middle > 0 ? AtMiddle(MostDrawn) : [], .. From(last, Policies.Count)];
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
}
