using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Report;
using MalariaHpc.Report.Export;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Tests.Jobs.Running;

namespace MalariaHpc.Tests.Storage;

/// <summary>A file that the product did not write, or that the job reads, is never replaced or removed.</summary>
public sealed class UsersFilesTests
{
    private const string Fit =
        "fit = { data = 'cases.csv', time = 'day', observe.seen = 'I', estimate.beta = { min = 0.1, max = 1 } }";

    private const string Tiny = "time.end = 2\noutput.paths = 1\nsweep.beta = [0.1, 0.2]\n";

    private const string Optimised = "time.end = 2\npolicies.best.optimize = 'deterministic'\n";

    [Theory]
    [InlineData("paths.parquet")]
    [InlineData("report.html")]
    public void A_file_saved_over_one_that_the_next_job_writes_refuses_it(string name)
    {
        using var box = new Sandbox();
        var old = new Contender(box, "old", "output.paths = 1");
        string path = box.PathOf("old", "alone");
        box.Write($"old/alone/{name}", "mine");
        string[] before = Trial.Snapshot(path);
        Assert.False(old.Run(path));
        Assert.Equal(before, Trial.Snapshot(path));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Overwriting_removes_the_products_files_and_keeps_those_saved_over_them(bool isReleased)
    {
        using var trial = new Trial("time.end = 2");
        ResultFolder old = isReleased
            ? Release.Copy("finished", trial.Box)
            : trial.Box.Run(JobReader.Read(Release.PathOf("finished", "run.inputs", "job.toml")));
        ReportWriter.Write(old, TestContext.Current.CancellationToken);
        CsvExport.Write(old, _ => { }, CancellationToken.None);
        IEnumerable<string> listed = new OwnFiles(old.Path).Names;
        string[] written = [.. listed.Where(name => !name.StartsWith("run.") && name != "report.html")];
        if (isReleased) File.WriteAllLines(old.PathOf("run.files"), written);
        File.SetLastWriteTimeUtc(old.PathOf("run.json"), DateTime.UtcNow);
        string[] own =
        [
            "csv/series.csv", "figures/series.svg", "paths.parquet",
            "run.log", "run.logs/shard-1-of-2.log", "run.work/points-mine.part",
        ];
        foreach (string name in own) trial.Box.Write(old.PathOf(name), name);

        JobFolder.Claim(old.Path, trial.Job, overwrite: true);

        // Without its table, nothing shows that this export is unedited.
        Assert.Equal(isReleased, File.Exists(old.PathOf("csv/paths.csv.edited")));
        if (isReleased) File.Delete(old.PathOf("csv/paths.csv.edited"));
        IEnumerable<string> left = Directory.GetFiles(old.Path, "*", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(old.Path, path).Replace('\\', '/'));
        string[] ofNewRun = ["run.files", "run.inputs/job.toml", "run.inputs/model.toml", "run.json"];
        Assert.Equal(own.Concat(ofNewRun).Order(), left.Order());
        Assert.All(own, name => Assert.Equal(name, File.ReadAllText(old.PathOf(name))));
    }

    [Theory]
    [InlineData("out/controls.parquet")]
    [InlineData("out/../out/./controls.parquet")]
    [InlineData("folder-link/controls.parquet")]
    [InlineData("deep/file-link.parquet")]
    public void A_result_that_the_job_reads_stays(string spelling)
    {
        Command.Require(!OperatingSystem.IsWindows(), "Symbolic links");
        using var trial = new Trial(Optimised);
        string controls = trial.Run().TablePath("controls");
        byte[] plan = File.ReadAllBytes(controls);
        Directory.CreateSymbolicLink(trial.Box.PathOf("folder-link"), "out");
        Directory.CreateDirectory(trial.Box.PathOf("a", "b"));
        Directory.CreateSymbolicLink(trial.Box.PathOf("deep"), "a/b");
        File.CreateSymbolicLink(trial.Box.PathOf("a", "b", "file-link.parquet"), "../../out/controls.parquet");
        string replay = $"policies.replay.u = {{ file = '{spelling}', column = 'u' }}";

        string[] before = trial.Snapshot();
        Job both = trial.Box.Read(Optimised + replay, Trial.Model);
        Assert.Contains("the job reads this file", trial.RefusalOf(both, overwrite: true));
        Assert.Equal(before, trial.Snapshot());

        // Nor does a later job remove it, though that one does not read it.
        JobFolder.Claim(trial.Out, trial.Box.Read($"time.end = 2\n{replay}", Trial.Model), overwrite: true);
        JobFolder.Claim(trial.Out, trial.Box.Read(Tiny, Trial.Model), overwrite: true);
        Assert.Equal(plan, File.ReadAllBytes(controls));
    }

    [Theory]
    [InlineData("csv/outcomes.csv", false)]
    [InlineData("report.html", false)]
    [InlineData("report.html", true)]
    [InlineData(".svg", false)]
    public void An_edit_in_a_released_folder_is_set_aside(string ending, bool isListedFirst)
    {
        using var trial = new Trial(Tiny);
        ResultFolder old = Release.Copy("finished", trial.Box);
        ReportWriter.Write(old, TestContext.Current.CancellationToken);
        CsvExport.Write(old, _ => { }, CancellationToken.None);
        File.WriteAllLines(old.PathOf("run.files"), [.. new OwnFiles(old.Path).Names]);
        File.SetLastWriteTimeUtc(old.PathOf("run.json"), DateTime.UtcNow);
        string name = File.ReadAllLines(old.PathOf("run.files")).First(line => line.EndsWith(ending));
        File.AppendAllText(old.PathOf(name), "my,note\n");
        if (!name.EndsWith(".csv")) File.SetLastWriteTimeUtc(old.PathOf(name), DateTime.UtcNow.AddMinutes(1));
        byte[] edited = File.ReadAllBytes(old.PathOf(name));
        if (isListedFirst) FolderWriter.Beside(old, writer => writer.Put("other.txt", ""));

        ResultFolder claimed = JobFolder.Claim(old.Path, trial.Job, overwrite: true);
        Assert.Contains(name + ".edited", Assert.Single(claimed.Messages));
        Assert.Equal(edited, File.ReadAllBytes(old.PathOf(name + ".edited")));
    }

    [Fact]
    public void A_folder_whose_list_is_lost_is_the_products_again_after_a_run()
    {
        using var trial = new Trial(Tiny);
        ResultFolder folder = trial.Run();
        ReportWriter.Write(folder, TestContext.Current.CancellationToken);
        string[] figures = Trial.Snapshot(folder.PathOf("figures"));
        Array.ForEach(Directory.GetFiles(trial.Out), File.Delete);
        ReportWriter.Write(trial.Run(), TestContext.Current.CancellationToken);
        Assert.Equal(figures, Trial.Snapshot(folder.PathOf("figures")));

        Job changed = trial.Box.Read(Tiny, Trial.Model, "seed=2");
        Assert.Empty(JobFolder.Claim(trial.Out, changed, overwrite: true).Messages);
        Assert.False(Directory.Exists(folder.PathOf("figures")));
    }

    [Fact]
    public void Overwriting_sets_an_unknown_frozen_input_aside()
    {
        using var trial = new Trial(Tiny);
        string mine = trial.Box.Write("out/run.inputs/job.toml", "mine");
        Assert.Contains("--overwrite", Assert.Throws<InputException>(() => trial.Run()).Message);
        SameResults(trial.Plain, trial.Run(overwrite: true));
        Assert.Equal("mine", File.ReadAllText(mine + ".edited"));
    }

    [Fact]
    public void Names_that_the_release_appended_to_the_list_are_adopted()
    {
        using var trial = new Trial(Tiny);
        ResultFolder folder = trial.Run();
        string[] listed = File.ReadAllLines(folder.PathOf("run.files"));
        ReportWriter.Write(folder, TestContext.Current.CancellationToken);
        CsvExport.Write(folder, _ => { }, CancellationToken.None);
        string[] bare = [.. new OwnFiles(trial.Out).Names.Where(ReleasedFiles.IsResult)];
        File.WriteAllLines(folder.PathOf("run.files"), [.. listed.Where(line => !line.EndsWith(".parquet")), .. bare]);
        File.SetLastWriteTimeUtc(folder.PathOf("run.json"), DateTime.UtcNow);

        CsvExport.Write(folder, line => Assert.Contains("exported before", line), CancellationToken.None);
        Assert.Empty(JobFolder.Claim(trial.Out, trial.Job, overwrite: true).Messages);
        Assert.All(bare.Append("report.html"), name => Assert.False(File.Exists(folder.PathOf(name))));
    }

    [Fact]
    public void A_frozen_input_that_a_job_outside_reads_stays_afterwards()
    {
        using var trial = new Trial($"time.end = 4\n{Fit}");
        string data = JobFolder.Claim(trial.Out, trial.Job, overwrite: false).PathOf("run.inputs", "cases.csv");
        string reading = "time.end = 4\nseed = 2\n" + Fit.Replace("cases.csv", "out/run.inputs/cases.csv");
        JobFolder.Claim(trial.Out, trial.Box.Read(reading, Trial.Model), overwrite: true);
        JobFolder.Claim(trial.Out, trial.Box.Read(Tiny, Trial.Model), overwrite: true);
        Assert.Equal(File.ReadAllText(trial.Box.PathOf("cases.csv")), File.ReadAllText(data));
    }

    [Fact]
    public void A_frozen_job_overwrites_its_own_folder_only_as_it_is()
    {
        using var trial = new Trial(Tiny);
        string frozen = trial.Run().JobPath;
        string[] before = trial.Snapshot();
        Job changed = JobReader.Read(frozen, "seed=2");
        Assert.Contains("the job reads this file", trial.RefusalOf(changed, overwrite: true));
        Assert.Equal(before, trial.Snapshot());
        Assert.False(JobFolder.Claim(trial.Out, JobReader.Read(frozen), overwrite: true).Record.IsFinished);
        SameResults(trial.Plain, trial.Run());
    }

    [Theory]
    [InlineData("series.parquet")]
    [InlineData("run.json")]
    public void A_file_that_comes_in_the_way_during_the_run_costs_no_work(string name)
    {
        using var trial = new Trial(Tiny);
        var intruding = new WatchedDevice { BeforeBatch = _ => trial.Box.Write($"out/{name}", "mine") };
        Assert.Contains(name, Assert.Throws<InputException>(() => trial.Run(device: intruding)).Message);
        Assert.Equal("mine", File.ReadAllText(Path.Combine(trial.Out, name)));

        File.Delete(Path.Combine(trial.Out, name));
        var device = new WatchedDevice();
        SameResults(trial.Plain, trial.Run(device: device));
        Assert.Equal(0, device.EnsemblePaths);
    }

    [Theory]
    [InlineData("paths.parquet")]
    [InlineData("figures/series.svg", "run.log")]
    public void A_file_that_is_saved_at_any_moment_of_an_overwrite_stays(params string[] names)
    {
        using var box = new Sandbox();
        var job = new Contender(box, "job", "output.paths = 1");
        for (int moment = 0, changes = 1; moment < changes; moment++)
        {
            string path = box.PathOf($"out{moment}");
            string[] own = [.. names.Select(name => Path.Combine(path, name))];
            Interleaving.CopyAsKilled(box.PathOf("job", "alone"), path);
            int count = Interleaving.Watch(() => job.Run(path), (change, _) =>
            {
                if (change == moment) Array.ForEach(own, mine => box.Write(mine, "mine"));
            });
            changes = Math.Max(changes, count);
            if (moment < count) Assert.All(own, mine => Assert.Equal("mine", File.ReadAllText(mine)));
        }
    }

    [Fact]
    public void The_tables_of_every_kind_of_job_are_foreseen()
    {
        const string Fitted = $"time.end = 4\n{Fit}";
        const string Sensitive = """
            time.end = 1
            ensemble.paths = 64
            uncertainty.inputs.beta = { uniform = [0.2, 0.4] }
            sensitivity.samples = 64
            """;
        foreach (string keys in new[] { Tiny, Optimised + "policies.none = {}", Fitted, Sensitive })
        {
            using var trial = new Trial(keys);
            Assert.Equal(trial.Plain.Record.Tables.Order(), trial.Job.Tables.Order());
        }
    }

    [Fact]
    public void The_program_refuses_a_users_report_and_logs_beside_a_users_log()
    {
        using var trial = new Trial(Tiny);
        string[] own = [trial.Box.Write("report.html", "mine"), trial.Box.Write("run.log", "mine")];
        Assert.Contains("report.html", trial.Box.Cli("run", "job.toml", "--out", ".", "--overwrite").Expect(2).Error);
        Assert.False(File.Exists(trial.Box.PathOf("run.json")));
        trial.Box.Cli("run", "job.toml", "--out", ".", "--overwrite", "--no-report").Expect(0);
        Assert.All(own, path => Assert.Equal("mine", File.ReadAllText(path)));
        Assert.Contains("Running", File.ReadAllText(trial.Box.PathOf("run.logs", "run-2.log")));
    }
}
