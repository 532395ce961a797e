using System.Text.Json.Nodes;
using MalariaHpc.Jobs.Running;

namespace MalariaHpc.Tests.Jobs.Running;

public sealed class StatusTests
{
    [Fact]
    public void Status_tells_of_each_shard_from_the_folder_alone_and_changes_nothing()
    {
        using var trial = new Trial(Trial.FewLarge);
        trial.RunShards(5, 1, 4);

        // One block, of the shard's eight units.
        Assert.True(trial.RunUntil(2, new(2, 5)));
        File.Delete(trial.Box.PathOf("job.toml"));
        File.Delete(trial.Box.PathOf("model.toml"));
        File.WriteAllText(trial.Folder.PathOf("run.work", "point-2-shard-3-of-5.share"), "damaged");
        string[] before = trial.Snapshot();

        JsonNode json = JsonNode.Parse(trial.Box.Cli("status", "out", "--json").Expect(0).Output);
        IEnumerable<string> keys = json.AsObject().Select(entry => entry.Key);
        Assert.Equal(["name", "status", "fraction", "seconds", "shards", "warnings"], keys);
        Assert.Equal("incomplete", (string)json["status"]);
        Near(17 / 40.0, (double)json["fraction"], 1e-15);
        Assert.Equal([1, 0.125, 0, 1, 0], json["shards"].AsArray().Select(shard => (double)shard["fraction"]));
        IEnumerable<JsonNode> started = json["shards"].AsArray().Where(shard => shard["updated"] is not null);
        Assert.Equal([1, 2, 4], started.Select(shard => (int)shard["shard"]));

        string text = trial.Box.Cli("status", "out").Expect(0).Output;
        Assert.Contains("42% done, 2 of 5 shards finished", text);
        Assert.Matches(@"2/5 +12% .* ago\s+3/5 +0% +never\s+5/5", text);
        Assert.Equal(before, trial.Snapshot());

        RunStatus finished = RunStatus.Of(trial.Run());
        Assert.Equal(("complete", 1.0), (finished.Status, finished.Fraction));
    }
}
