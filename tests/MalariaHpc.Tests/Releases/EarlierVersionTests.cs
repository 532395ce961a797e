using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Tests.Jobs.Running;
using MalariaHpc.Tests.Storage;

namespace MalariaHpc.Tests.Releases;

/// <summary>Folders that another version of the numerics began.</summary>
public sealed class EarlierVersionTests : IDisposable
{
    private const string Corrected = "unfinished/tau-leap", Correction = "the exits of tau-leap";

    private readonly Sandbox box = new();

    public static TheoryData<string> Uncorrected =>
    [
        .. Directory.GetDirectories(Release.PathOf("unfinished"))
            .Select(path => $"unfinished/{Path.GetFileName(path)}")
            .Except([Corrected])
            .Order(),
    ];

    public void Dispose() => box.Dispose();

    [Theory]
    [MemberData(nameof(Uncorrected))]
    public void An_unfinished_folder_resumes_from_its_checkpoints(string name)
    {
        ResultFolder folder = Release.Copy(name, box);
        Job job = folder.ReadJob();
        var device = new WatchedDevice(2);
        ResultFolder claimed = JobFolder.Claim(folder.Path, job, overwrite: true);
        Assert.Empty(claimed.Messages);
        JobRunner.Run(job, claimed, [device], new() { Shard = new(2, 2), OnWarning = Assert.Fail }, default);

        // Only the second shard has run here, so the rest of the tables can only come from the release's checkpoints.
        Assert.InRange(device.EnsemblePaths, 1, 2 * job.Experiment.Paths);
        ResultFolder merged = Merger.Merge(
            ResultFolder.Open(folder.Path), job, new() { OnWarning = Assert.Fail }, default);
        Release.SameBits(name, merged);
    }

    [Fact]
    public async Task The_library_recomputes_a_corrected_job_and_says_so()
    {
        ResultFolder folder = Release.Copy(Corrected, box);
        Study study = Study.Load(folder.JobPath);
        StudyResults results = await study.RunAsync(folder.Path, null, TestContext.Current.CancellationToken);
        Assert.Contains(Correction, results.Warnings[^1]);
        SameResults(box.Run(folder.ReadJob()), ResultFolder.Open(folder.Path));
        Assert.DoesNotContain(StudyResults.Open(folder.Path).Warnings, warning => warning.Contains(Correction));
    }

    [Fact]
    public void Shards_of_a_corrected_job_that_start_together_use_none_of_its_checkpoints()
    {
        Job job = JobReader.Read(Release.PathOf(Corrected, "run.inputs", "job.toml"));
        ResultFolder fresh = box.Run(job);
        var settings = new RunSettings { OnWarning = Assert.Fail };
        var device = new WatchedDevice();
        for (int seed = 0; seed < 4; seed++)
        {
            using var own = new Sandbox();
            string path = Release.Copy(Corrected, own).Path;
            long before = device.EnsemblePaths;
            Interleaving.Shuffle(seed, [.. Shard.All(4).Select(shard => (Action)(() => Run(shard)))]);
            Assert.Equal(3 * job.Experiment.Paths, device.EnsemblePaths - before);
            SameResults(fresh, Merger.Merge(ResultFolder.Open(path), job, settings, default));

            void Run(Shard shard)
            {
                ResultFolder claimed = JobFolder.Claim(path, job, false);
                JobRunner.Run(job, claimed, [device], settings with { Shard = shard }, default);
            }
        }
    }

    [Fact]
    public void A_kill_while_corrected_work_is_discarded_leaves_none_to_be_mixed()
    {
        ResultFolder folder = Release.Copy(Corrected, box);
        Job job = folder.ReadJob();
        int changes = Interleaving.Watch(() => JobFolder.Claim(folder.Path, job, overwrite: false), (change, _) =>
        {
            Interleaving.CopyAsKilled(folder.Path, box.PathOf($"killed{change}"));
            ResultFolder claimed = JobFolder.Claim(box.PathOf($"killed{change}"), job, overwrite: false);
            Assert.Equal(Job.NumericsVersion, claimed.Record.Versions.Numerics);
            Assert.Empty(Disk.Files(claimed.WorkPath));
        });
        Assert.InRange(changes, 8, 100);
    }

    [Fact]
    public void Status_tells_of_a_correction_and_merge_recomputes()
    {
        ResultFolder folder = Release.Copy(Corrected, box);
        string[] before = Trial.Snapshot(folder.Path);
        string status = box.Cli("status", folder.Path).Expect(0).Output;
        Assert.Contains(Correction, status);
        Assert.Contains(" 0% done", status);
        Assert.Equal(before, Trial.Snapshot(folder.Path));

        Assert.Contains(Correction, box.Cli("merge", folder.Path, "--no-report", "--quiet").Expect(0).Error);
        SameResults(box.Run(folder.ReadJob()), ResultFolder.Open(folder.Path));
    }

    [Fact]
    public void Finished_results_that_have_since_been_corrected_open_and_say_so()
    {
        ResultFolder folder = box.Run("time.end = 2\nensemble = { scheme = 'tau-leap', paths = 10 }", Trial.Model);
        SetNumerics(folder, 1);
        string[] before = Trial.Snapshot(folder.Path);
        Assert.Matches($"{Correction}.*--overwrite", box.Cli("run", "job.toml", "--out", folder.Path).Expect(0).Error);
        StudyResults results = StudyResults.Open(folder.Path);
        Assert.Contains(Correction, results.Warnings[^1]);
        Assert.NotEmpty(results.Read("series"));
        Assert.Equal(before, Trial.Snapshot(folder.Path));
        ResultFolder renewed = JobFolder.Claim(folder.Path, folder.ReadJob(), overwrite: true);
        Assert.Equal(Job.NumericsVersion, renewed.Record.Versions.Numerics);
    }

    [Fact]
    public void Work_of_later_numerics_is_refused_and_left_as_it_is()
    {
        using var trial = new Trial("time.end = 2\nsweep.beta = [0.1, 0.2]");
        trial.RunShards(2, 1, 2);
        SetNumerics(trial.Folder, Job.NumericsVersion + 1);
        string[] before = trial.Snapshot();
        Assert.Contains("later version", Assert.Throws<InputException>(trial.Merge).Message);
        Assert.Contains("later version", Assert.Throws<InputException>(() => trial.Run()).Message);
        Assert.Equal(before, trial.Snapshot());
        SameResults(trial.Plain, trial.Run(overwrite: true));
    }

    [Fact]
    public void Checkpoints_may_lack_tables_and_last_columns()
    {
        using var trial = new Trial("time.end = 2\nsweep.beta = [0.1, 0.2, 0.3]");
        TableSchema narrow = TableSchema.Of("grown", new Column("old"));
        TableSchema wide = TableSchema.Of("grown", new("old"), new("added"));
        ResultBatch[] batches = [new(), new(), new()];
        batches[0][narrow].Begin(0, "a").Add(1);
        batches[1][wide].Begin(1, "b").Add(2).Add(3);
        batches[1][TableSchema.Of("added")].Begin(1, "b");
        batches[2][narrow].Begin(2, "c").Add(4);
        FolderWriter.ForWork(JobFolder.Claim(trial.Out, trial.Job, false), writer =>
        {
            using var parts = new PartWriter(new(writer, Assert.Fail), _ => { });
            foreach (var (point, batch) in batches.Index()) parts.Add(new PointRange(point, 1), batch);
            parts.Commit();
            return true;
        });

        ResultFolder merged = trial.Merge();
        var grown = Query($"select * from '{merged.TablePath("grown")}'");
        Assert.Equal([[0, "a", 1.0, null], [1, "b", 2.0, 3.0], [2, "c", 4.0, null]], grown);
        Assert.Equal([[1, "b"]], Query($"select * from '{merged.TablePath("added")}'"));
    }

    private static void SetNumerics(ResultFolder folder, int version)
    {
        using FileStream file = File.Create(folder.PathOf("run.json"));
        (folder.Record with { Versions = folder.Record.Versions with { Numerics = version } }).Write(file);
    }
}
