using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Tests.Jobs.Running;

namespace MalariaHpc.Tests.Storage;

public sealed class CheckpointTests
{
    [Theory]
    [InlineData(Trial.OneLarge)]
    [InlineData(Trial.FewLarge)]
    [InlineData(Trial.ManySmall)]
    public void A_run_stopped_again_and_again_ends_with_the_plain_results(string job)
    {
        using var trial = new Trial(job);
        var random = new System.Random(4);
        double done = 0;
        for (int stops = 0; stops < 6; stops++)
        {
            int batch = random.Next(1, 6);
            if (!trial.RunUntil(batch, threads: random.Next(1, 4), countsAside: stops % 2 == 0)) break;
            double now = RunStatus.Of(trial.Folder).Fraction;
            Assert.InRange(now, done, 1);
            done = now;
        }

        SameResults(trial.Plain, trial.Run());
        Assert.Empty(trial.Warnings);
    }

    [Fact]
    public void Resuming_inside_one_scenario_repeats_no_saved_block()
    {
        using var trial = new Trial(Trial.OneLarge);
        Assert.True(trial.RunUntil(2));
        long blocks = Assert.Single(new WorkFolder(trial.Folder).Shares((_, _) => true)).Done.Count - 1;
        Assert.InRange(blocks, 1, 19);
        var device = new WatchedDevice();
        SameResults(trial.Plain, trial.Run(device: device));
        Assert.Equal(40000 - (blocks * Tally.BlockPaths), device.EnsemblePaths);
    }

    [Fact]
    public void A_failure_such_as_lack_of_memory_keeps_the_work_before_it()
    {
        using var trial = new Trial(Trial.ManySmall);
        var failing = new WatchedDevice
        {
            BeforeBatch = batch =>
            {
                if (batch >= 4) throw new InsufficientMemoryException();
            },
        };
        Assert.Throws<InsufficientMemoryException>(() => trial.Run(device: failing));

        // Three batches of forty points.
        Near(120 / 210.0, RunStatus.Of(trial.Folder).Fraction, 1e-15);
        SameResults(trial.Plain, trial.Run());
    }

    [Theory]
    [InlineData("*.part")]
    [InlineData("*.share")]
    public void Every_changed_byte_and_every_cut_is_found(string pattern)
    {
        using var trial = new Trial("""
            time.end = 1
            noise.beta = 0.1
            ensemble.paths = 17000
            sweep.gamma = [1, 2, 3]
            output = { series = [], quantiles = [] }
            """);
        trial.RunShards(2, 1);
        string path = Assert.Single(trial.Checkpoints(pattern));
        byte[] sound = File.ReadAllBytes(path);
        var work = new WorkFolder(trial.Folder);
        long missing = Missing();
        for (int at = 0; at < sound.Length; at++)
        {
            byte[] cutShort = sound[..at];
            byte[] flipped = [.. sound];
            flipped[at] ^= (byte)(1 << (at % 8));
            foreach (byte[] damaged in new[] { cutShort, flipped })
            {
                File.WriteAllBytes(path, damaged);
                Assert.True(Missing() > missing, $"Damage at byte {at} went unnoticed.");
            }
        }

        long Missing()
        {
            Plan plan = trial.Job.Outline;
            return Inventory.Verified(plan, work, Shard.Whole).Missing(new(0, plan.Units));
        }
    }

    [Theory]
    [InlineData("flipped")]
    [InlineData("zeroed")]
    [InlineData("extended")]
    [InlineData("swapped")]
    [InlineData("foreign")]
    public void Damaged_checkpoints_are_named_and_done_again(string damage)
    {
        using var trial = new Trial(Trial.FewLarge);
        using var other = new Trial(Trial.FewLarge, "seed=2");
        trial.RunShards(3, 1, 2, 3);
        if (damage == "foreign") other.RunShards(3, 1, 2, 3);

        // Shard 1 has point 0 and a share of point 1; shard 3 a share of point 2, and point 3.
        (string Victim, string Sibling)[] files =
        [
            ("points-3-4.part", "points-0-1.part"),
            ("point-1-shard-1-of-3.share", "point-2-shard-3-of-3.share"),
        ];
        foreach (var (victim, sibling) in files)
        {
            byte[] bytes = File.ReadAllBytes(trial.Checkpoints(victim)[0]);
            int half = bytes.Length / 2;
            File.WriteAllBytes(trial.Checkpoints(victim)[0], damage switch
            {
                "flipped" => [.. bytes[..half], (byte)~bytes[half], .. bytes[(half + 1)..]],
                "zeroed" => [.. bytes[..half], .. new byte[bytes.Length - half]],
                "extended" => [.. bytes, 0],
                "swapped" => File.ReadAllBytes(trial.Checkpoints(sibling)[0]),
                _ => File.ReadAllBytes(other.Checkpoints(victim)[0]),
            });
        }

        if (damage is "flipped" or "swapped") Assert.Equal(["1/3", "3/3"], trial.MissingShards());
        trial.RunShards(3, 1, 3);
        Assert.Equal(2, trial.Warnings.Count);
        Assert.All(files, file => Assert.Contains(trial.Warnings, warning => warning.Contains(file.Victim)));
        SameResults(trial.Plain, trial.Merge());
    }

    [Fact]
    public void A_merge_goes_round_damage_if_another_checkpoint_has_the_work()
    {
        using var trial = new Trial(Trial.ManySmall);
        trial.RunShards(2, 1, 2);
        File.WriteAllText(trial.Folder.PathOf("run.work", "points-0-210.part"), "not a checkpoint");
        File.WriteAllText(trial.Folder.PathOf("run.work", "shard-1-of-2.json"), "{");
        File.WriteAllText(trial.Folder.PathOf("run.work", "shards"), "");
        SameResults(trial.Plain, trial.Merge());
        Assert.Contains("points-0-210.part", Assert.Single(trial.Warnings));
    }
}
