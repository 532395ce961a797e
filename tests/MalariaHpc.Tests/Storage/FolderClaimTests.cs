using MalariaHpc.Engine.Cpu;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Tests.Jobs.Running;

namespace MalariaHpc.Tests.Storage;

public sealed class FolderClaimTests
{
    private const string Tiny = "time.end = 2\nsweep.beta = { from = 0.1, to = 0.9, count = 8 }";

    [Fact]
    public void A_finished_job_says_so_and_changes_nothing()
    {
        using var trial = new Trial(Tiny);
        trial.Run();
        string[] before = trial.Snapshot();
        Exit exit = trial.Box.Cli("run", "job.toml", "--out", "out", "--shard", "2/3").Expect(0);
        Assert.Contains("already finished", exit.Error);
        trial.Run();
        trial.Merge();
        Assert.Equal(before, trial.Snapshot());
    }

    [Fact]
    public void A_changed_job_or_model_is_refused_but_a_comment_is_no_change()
    {
        using var trial = new Trial(Tiny);
        trial.RunShards(2, 1);
        string[] before = trial.Snapshot();
        Job otherSeed = trial.Box.Read(Tiny, Trial.Model, "seed=2");
        Job otherModel = trial.Box.Read(Tiny, Trial.Model.Replace("990", "991"));
        Assert.Contains("--overwrite", trial.RefusalOf(otherSeed, overwrite: false));
        Assert.Contains("--overwrite", trial.RefusalOf(otherModel, overwrite: false));
        Assert.Equal(before, trial.Snapshot());
        Job commented = trial.Box.Read($"# A remark\n{Tiny}", $"# Another\n{Trial.Model}");
        JobFolder.Claim(trial.Out, commented, overwrite: false);
        Assert.Single(trial.Checkpoints());
    }

    [Fact]
    public void Changed_data_make_another_job()
    {
        const string Fitted = """
            time.end = 4
            fit = { data = "cases.csv", time = "day", observe.seen = "I", estimate.beta = { min = 0.1, max = 1 } }
            """;
        using var trial = new Trial(Fitted);
        ResultFolder folder = JobFolder.Claim(trial.Out, trial.Job, overwrite: false);
        trial.Box.Write("cases.csv", File.ReadAllText(trial.Box.PathOf("cases.csv")).Replace("31", "32"));
        Job changed = trial.Box.Read(Fitted, Trial.Model);
        Assert.Throws<InputException>(() => JobFolder.Claim(trial.Out, changed, overwrite: false));
        Assert.Equal(trial.Job.Identity, folder.ReadJob().Identity);
    }

    [Fact]
    public void Overwriting_removes_only_what_the_product_wrote()
    {
        using var trial = new Trial(Tiny);
        ResultFolder old = trial.RunOther(Read(), new CpuDevice(1), overwrite: false);
        Assert.True(old.Has("comparisons"));
        string[] own =
        [
            "notes.txt", "mine.parquet", "draft.writing", "run.inputs/notes.toml",
            "run.work/notes.txt", "run.logs/pbs.log", "run.slurm/mine.sh", "../outside.txt",
        ];
        foreach (string name in own) trial.Box.Write($"out/{name}", name);
        File.AppendAllText(old.PathOf("run.files"), "../outside.txt\n");

        SameResults(trial.Plain, trial.Run(overwrite: true));
        Assert.False(File.Exists(old.TablePath("comparisons")));
        Assert.All(own, name => Assert.Equal(name, File.ReadAllText(old.PathOf(name))));

        Job Read() => trial.Box.Read(Trial.ManySmall, Trial.Model, "sweep.gamma=[1]");
    }

    [Theory]
    [InlineData("series.parquet", "a user's")]
    [InlineData("run.json", "{ \"mine\": 1 }")]
    [InlineData("run.json", "{ \"format\": 2 }")]
    [InlineData("run.files", "a user's")]
    [InlineData("run.inputs", "a user's")]
    [InlineData("run.work", "a user's")]
    public void A_file_from_elsewhere_is_never_replaced(string name, string text)
    {
        using var trial = new Trial(Tiny);
        trial.Box.Write($"out/{name}", text);
        string[] before = trial.Snapshot();
        foreach (bool overwrite in new[] { false, true })
        {
            InputException refusal = Assert.Throws<InputException>(() => trial.Run(overwrite: overwrite));
            Assert.Contains(Path.GetFileName(name), refusal.Message);
        }

        Assert.Equal(before, trial.Snapshot());
    }

    [Fact]
    public void A_damaged_record_may_be_overwritten()
    {
        using var trial = new Trial(Tiny);
        string record = trial.Run().PathOf("run.json");
        File.WriteAllText(record, File.ReadAllText(record)[..100]);
        Assert.Contains("--overwrite", Assert.Throws<InputException>(() => trial.Run()).Message);
        SameResults(trial.Plain, trial.Run(overwrite: true));
    }

    [Theory]
    [InlineData(false, null)]
    [InlineData(true, null)]
    [InlineData(true, 1)]
    [InlineData(true, 2)]
    public async Task Many_shards_may_claim_one_folder_at_once(bool overwrite, int? earlierSeed)
    {
        using var trial = new Trial(Tiny);
        var device = new CpuDevice(1);
        Job earlier = earlierSeed == 1 ? trial.Job : trial.Box.Read(Tiny, Trial.Model, "seed=2");
        for (int round = 0; round < 5; round++)
        {
            if (earlierSeed is not null) trial.RunOther(earlier, device, overwrite: false);
            await Together.Run(8, index => trial.Run(new(index + 1, 8), device, overwrite));
            SameResults(trial.Plain, trial.Merge());
            Assert.Empty(Directory.GetFileSystemEntries(trial.Out, ".*", SearchOption.AllDirectories));
            Directory.Delete(trial.Out, recursive: true);
        }
    }

    [Fact]
    public async Task Of_several_jobs_that_claim_one_folder_at_once_one_gets_it()
    {
        using var trial = new Trial(Tiny);
        Job[] jobs = [.. Enumerable.Range(1, 6).Select(seed => trial.Box.Read(Tiny, Trial.Model, $"seed={seed}"))];
        var refusals = new Exception[jobs.Length];
        await Together.Run(jobs.Length, index =>
        {
            refusals[index] = Record.Exception(() => JobFolder.Claim(trial.Out, jobs[index], false));
        });
        Assert.Equal(jobs.Length - 1, refusals.Count(refusal => refusal is InputException));
        Assert.Equal(jobs[Array.IndexOf(refusals, null)].Identity, trial.Folder.ReadJob().Identity);
    }

    [Fact]
    public void A_run_whose_folder_is_taken_over_leaves_the_new_results_alone()
    {
        using var trial = new Trial(Trial.OneLarge);
        Job other = trial.Box.Read(Tiny, Trial.Model);
        var device = new WatchedDevice
        {
            BeforeBatch = batch =>
            {
                if (batch == 2) trial.RunOther(other, new CpuDevice(1), overwrite: true);
            },
        };
        InputException refusal = Assert.Throws<InputException>(() => trial.Run(device: device));
        Assert.Contains("taken this folder over", refusal.Message);
        SameResults(trial.Box.Run(other), trial.Folder);
    }

    [Fact]
    public void What_a_killed_process_left_is_cleared_and_what_others_write_is_not()
    {
        using var trial = new Trial(Tiny);
        string killed = Interleaving.AsKilled(ProcessMark.NewName(".writing"));
        string ofOtherMachine = $".0123456789abcdef-{int.MaxValue}-{Guid.NewGuid():N}.writing";
        string[] busy = [ProcessMark.NewName(".writing"), ofOtherMachine];
        foreach (string staging in busy.Append(killed)) trial.Box.Write($"out/run.work/{staging}/part", "");
        Directory.CreateDirectory(Path.Combine(trial.Out, Path.ChangeExtension(killed, FolderLock.Suffix)));
        JobFolder.Claim(trial.Out, trial.Job, overwrite: false);
        Assert.Empty(Staging.In(trial.Out, FolderLock.Suffix));

        foreach (string staging in busy.Append(killed)) trial.Box.Write($"out/run.work/{staging}/part", "");
        trial.RunShards(2, 1);
        Assert.Equal(busy.Order(StringComparer.Ordinal), Staging.In(trial.Folder.WorkPath).Select(Path.GetFileName));
    }

    [Fact]
    public void An_edited_frozen_copy_is_refused_and_the_original_job_mends_it()
    {
        using var trial = new Trial(Tiny);
        trial.RunShards(2, 1);
        File.WriteAllText(trial.Folder.PathOf("run.inputs", "model.toml"), Trial.Model.Replace("990", "991"));
        Assert.Contains("was changed", Assert.Throws<InputException>(trial.Merge).Message);
        trial.RunShards(2, 2);
        SameResults(trial.Plain, trial.Merge());
        Assert.Contains("991", File.ReadAllText(trial.Folder.PathOf("run.inputs", "model.toml.edited")));
    }
}
