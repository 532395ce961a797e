using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Checkpoints;

namespace MalariaHpc.Tests.Jobs.Running;

public sealed class ShardTests
{
    [Theory]
    [InlineData(Trial.OneLarge)]
    [InlineData(Trial.FewLarge)]
    [InlineData(Trial.ManySmall)]
    public void Any_number_of_shards_in_any_order_on_any_threads_gives_the_plain_results(string job)
    {
        using var trial = new Trial(job);
        var random = new System.Random(1);
        WatchedDevice[] devices = [new(1), new(2), new(5)];
        foreach (int count in new[] { 1, 3, 16 })
        {
            long before = devices.Sum(device => device.EnsemblePaths);
            foreach (Shard shard in Shard.All(count).OrderBy(_ => random.Next()))
                trial.Run(shard, devices[random.Next(3)], overwrite: true);
            SameResults(trial.Plain, trial.Merge());
            long pathsRun = devices.Sum(device => device.EnsemblePaths) - before;
            Assert.Equal(trial.Job.Experiment.Paths * trial.Job.Experiment.Sweep.Points, pathsRun);
            Assert.False(Directory.Exists(trial.Folder.WorkPath));
        }
    }

    [Theory]
    [InlineData(Trial.OneLarge, 30)]
    [InlineData("time.end = 2\nsweep.beta = [0.1, 0.2]", 7)]
    public void There_may_be_more_shards_than_work(string job, int count)
    {
        using var trial = new Trial(job);
        var device = new CpuDevice(2);
        Assert.True(trial.Job.Outline.Units < count);
        foreach (Shard shard in Shard.All(count)) trial.Run(shard, device);
        SameResults(trial.Plain, trial.Merge());
    }

    [Theory]
    [InlineData("ensemble.paths = 1_000_000_000")]
    [InlineData("ensemble.paths = 10\nsweep.gamma = { from = 0.1, to = 1, count = 1_000_000 }")]
    public void Shards_tile_the_work_evenly(string size)
    {
        using var trial = new Trial($"time.end = 1\nnoise.beta = 0.1\n{size}");
        UnitRange[] shares = [.. Shard.All(997).Select(shard => shard.UnitsOf(trial.Job.Outline))];
        long[] ends = [0, .. shares.Select(share => share.End)];
        long[] starts = [.. shares.Select(share => share.First), trial.Job.Outline.Units];
        Assert.Equal(ends, starts);
        Assert.InRange(shares.Max(share => share.Count), 1, 1.01 * shares.Min(share => share.Count));
    }

    [Fact]
    public void Merge_names_the_missing_shards_with_commands_that_run_them()
    {
        using var trial = new Trial(Trial.FewLarge);
        trial.RunShards(5, 1, 3, 5);
        Assert.True(trial.RunUntil(2, new(4, 5)));
        Assert.Equal(["2/5", "4/5"], trial.MissingShards());
        trial.RunShards(5, 4);

        File.WriteAllText(trial.Box.PathOf("job.toml"), "edited meanwhile");
        string advice = trial.Box.Cli("merge", "out").Expect(1).Error;
        string command = advice.Split('\n').Single(line => line.Contains("malariahpc run"));
        Assert.EndsWith("--shard 2/5", command);
        trial.Box.Cli(command.Trim().Split(' ')[1..]).Expect(0);
        SameResults(trial.Plain, trial.Merge());
    }

    [Fact]
    public void Shards_of_different_splits_fit_together()
    {
        using var trial = new Trial(Trial.OneLarge);
        trial.RunShards(6, 3, 4);
        var device = new WatchedDevice();
        trial.Run(new(2, 3), device);
        Assert.Equal(0, device.EnsemblePaths);
        trial.RunShards(3, 1, 3);
        SameResults(trial.Plain, trial.Merge());
    }

    [Theory]
    [InlineData(Trial.FewLarge)]
    [InlineData(Trial.ManySmall)]
    public void Whatever_was_begun_under_other_splits_any_split_can_finish(string job)
    {
        using var trial = new Trial(job);
        var random = new System.Random(2);
        for (int round = 0; round < 3; round++)
        {
            JobFolder.Claim(trial.Out, trial.Job, overwrite: true);
            for (int start = 0; start < 5; start++)
            {
                int count = random.Next(2, 10);
                trial.RunUntil(random.Next(1, 5), new(random.Next(count) + 1, count), threads: random.Next(1, 4));
            }

            if (round > 0) trial.RunShards(round + 1, [.. Enumerable.Range(1, round + 1)]);
            SameResults(trial.Plain, round == 0 ? trial.Run() : trial.Merge());
        }

        Assert.Empty(trial.Warnings);
    }

    [Theory]
    [InlineData(Trial.FewLarge)]
    [InlineData(Trial.ManySmall)]
    public async Task Twins_on_every_shard_and_twin_merges_only_repeat_each_other(string job)
    {
        using var trial = new Trial(job);
        var device = new CpuDevice(1);
        await Together.Run(6, twin =>
        {
            var settings = new RunSettings { Shard = new((twin % 3) + 1, 3), CheckpointInterval = TimeSpan.Zero };
            JobRunner.Run(trial.Job, JobFolder.Claim(trial.Out, trial.Job, false), [device], settings, default);
        });
        await Together.Run(3, _ => trial.Merge());
        SameResults(trial.Plain, trial.Folder);
    }

    [Fact]
    public void A_slow_twin_that_is_stopped_does_not_undo_a_finished_shard()
    {
        using var trial = new Trial(Trial.OneLarge);
        using var stop = new CancellationTokenSource();
        var slow = new WatchedDevice
        {
            BeforeBatch = batch =>
            {
                if (batch != 2) return;
                trial.RunShards(2, 1, 2);
                stop.Cancel();
            },
        };
        Assert.ThrowsAny<OperationCanceledException>(() => trial.Run(new(2, 2), slow, cancellation: stop.Token));
        SameResults(trial.Plain, trial.Merge());
    }

    [Fact]
    public void The_cover_of_overlapping_shares_is_the_best_there_is()
    {
        var random = new System.Random(3);
        for (int round = 0; round < 200; round++)
        {
            Share[] shares = [.. Enumerable.Range(0, 7).Select(_ => random.Next(20))
                .Select(first => new Share("", 0, new(new UnitRange(first, first + random.Next(1, 8)))))];
            List<Share> Subset(int mask) => [.. shares.Where((_, i) => (mask >> i & 1) == 1)];
            long best = Enumerable.Range(0, 1 << 7).Select(Subset).Where(Fits).Max(Total);
            List<Share> cover = ShareCover.Best(shares, new(2, 24));
            Assert.True(Fits(cover));
            Assert.Equal(best, Total(cover));
        }

        static long Total(List<Share> shares) => shares.Sum(share => share.Done.Count);

        static bool Fits(List<Share> shares) => Total(shares) == Enumerable.Range(2, 22)
            .Count(unit => shares.Any(share => share.Span.First <= unit && unit < share.Span.End));
    }
}
