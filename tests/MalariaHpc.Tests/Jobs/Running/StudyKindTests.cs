using MalariaHpc.Engine.Ensembles;

namespace MalariaHpc.Tests.Jobs.Running;

/// <summary>Each kind of study comes through shards and interruptions unchanged, whether exact or streamed.</summary>
public sealed class StudyKindTests
{
    private const string Common = """
        time = { end = 4, step = 0.5, record = 2 }
        outcomes.cases = "total(infection)"
        policies.none = {}

        """;

    private const string Swept = "sweep.gamma = [0.1, 0.2]\n";
    private const string Noisy = "noise.beta = 0.2\n";
    private const string Drawn = "uncertainty.inputs.beta = { uniform = [0.3, 0.7] }\n";

    private const string Optimised = """
        policies.plain.optimize = "deterministic"
        policies.robust.optimize = "expected"
        """;

    private const string Fitted = "fit = { data = \"cases.csv\", time = \"day\", propagate = true, "
        + "observe.seen = \"I\", estimate.beta = { min = 0.1, max = 1 } }";

    public static TheoryData<string, string, int> Kinds()
    {
        (string Table, string Job)[] kinds =
        [
            ("controls", Swept + Noisy + Optimised),
            ("sensitivity", Swept + Drawn + "sensitivity.samples = 64"),
            ("sensitivity", Drawn + "policies.half.u = 0.5\nsensitivity.samples = 20000"),
            ("accuracy", Swept + "ensemble.scheme = \"tau-leap\""),
            ("fit", Swept + Fitted),
        ];
        return [.. from kind in kinds from paths in new[] { 64, 17000 } select (kind.Table, kind.Job, paths)];
    }

    [Fact]
    public void A_merge_words_its_advice_from_the_fitted_values()
    {
        using var trial = new Trial("""
            time = { end = 6, step = 0.5, record = 2 }
            ensemble = { paths = 17000 }
            noise.demographic = true
            parameters.gamma = "if(t < 4, 0.2, 200 * abs(beta - 0.5) + 3)"
            fit = { data = "cases.csv", time = "day", observe.seen = "I", estimate.beta = { min = 0.1, max = 3 } }
            """);
        foreach (Shard shard in Shard.All(2)) trial.Run(shard);

        Assert.Contains(trial.Plain.Record.Warnings, warning => warning.Contains("scaled down"));
        SameResults(trial.Plain, trial.Merge());
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Interrupted_shards_give_the_plain_results(string table, string job, int paths)
    {
        using var trial = new Trial($"{Common}{job}\nensemble.paths = {paths}");
        var random = new System.Random(7);
        foreach (Shard shard in Shard.All(3).Reverse())
        {
            trial.RunUntil(random.Next(2, 6), shard, countsAside: true);
            trial.Run(shard);
        }

        Assert.NotEmpty(trial.Plain.Read(table));
        SameResults(trial.Plain, trial.Merge());
    }
}
