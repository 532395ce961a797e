using System.Diagnostics;
using MalariaHpc.Cli.Slurm;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Tests.Jobs.Running;

namespace MalariaHpc.Tests.Cli.Slurm;

/// <summary>Against stand-ins for Slurm's commands, which are all that the program finds on its PATH.</summary>
public sealed class SubmitTests : IDisposable
{
    private readonly Trial trial = new("time.end = 2\nsweep.beta = { from = 0.1, to = 0.9, count = 14 }");

    private string[] Submitted =>
        File.Exists(trial.Box.PathOf("submitted")) ? File.ReadAllLines(trial.Box.PathOf("submitted")) : [];

    [Fact]
    public void A_dry_run_prints_the_scripts_and_touches_nothing()
    {
        string text = Submit(
            "--shards", "4", "--dry-run", "--partition", "gpu", "--account", "a b", "--time", "1-12", "--cpus", "8",
            "--mem", "4G", "--gpus", "a100:2", "--sbatch=--qos=long", "--sbatch", "--exclusive").Expect(0).Output;
        string[] scripts = text.Split("# ==> ", StringSplitOptions.RemoveEmptyEntries);
        string[] both =
            ["--partition=gpu", "--account=\"a b\"", "--time=1-12", "--mem=4G", "--qos=long", "--exclusive"];
        string[] ofArray = [.. both, "--array=1-4", "--cpus-per-task=8", "--gres=gpu:a100:2", "--requeue"];
        string[] ofMerge = [.. both, "--dependency=afterok:ARRAY_JOB_1"];
        Assert.All(ofArray, option => Assert.Contains($"\n#SBATCH {option}\n", scripts[0]));
        Assert.All(ofMerge, option => Assert.Contains($"\n#SBATCH {option}\n", scripts[1]));
        Assert.DoesNotContain("--gres", scripts[1]);
        Assert.False(Directory.Exists(trial.Out));
        Assert.Empty(Submitted);
    }

    [Fact]
    public void Submitting_again_sends_only_what_is_neither_finished_nor_queued()
    {
        trial.RunShards(7, 2, 5, 6);
        File.WriteAllText(trial.Checkpoints("points-10-12.part")[0], "damaged");

        // The site allows tasks up to 4.
        Assert.Contains("points-10-12.part", Submit("--shards", "7").Expect(0).Error);
        Assert.Collection(
            Submitted,
            Has("--array=1,3-4 ", "shards.sh"),
            Has("--array=2-3 ", "shards-4+.sh"),
            Has("--dependency=afterok:101:102 ", "merge.sh"));

        trial.RunShards(7, 1, 6);
        trial.Box.Write("queue", "101 3 RUNNING\n102 3 PENDING\n103 N/A PENDING\n");
        Assert.Contains("scancel 101 102 103", Submit("--shards", "3").Expect(2).Error);
        Exit otherJob = Submit("--shards", "7", "--set", "seed=2", "--overwrite").Expect(2);
        Assert.Contains("scancel 101 102 103", otherJob.Error);
        Submit("--shards", "7").Expect(0);
        Assert.Collection(Submitted[3..], Has("--array=4 "), Has("--dependency=afterok:104,afterany:101:102 "));

        trial.RunShards(7, 3, 4, 7);
        File.Delete(trial.Box.PathOf("queue"));
        Exit followed = Submit("--shards", "7", "--wait").Expect(1);
        Assert.Contains("100% done, 7 of 7 shards finished, not merged", followed.Error);
        Assert.DoesNotContain("--dependency", Assert.Single(Submitted[5..]));

        static Action<string> Has(params string[] words) =>
            line => Assert.All(words, word => Assert.Contains(word, line));
    }

    [Fact]
    public void An_edited_script_is_neither_replaced_nor_removed()
    {
        Submit("--shards", "2").Expect(0);
        string script = trial.Box.Write("out/run.slurm/merge.sh", "mine");
        string notes = trial.Box.Write("out/run.slurm/shard-1.out", "mine");
        trial.Box.Write("out/run.slurm/shard-2.out", "[12:00:00] Running job.toml");
        string[] before = trial.Snapshot();
        Assert.Contains("merge.sh", Submit("--shards", "2", "--set", "seed=2", "--overwrite").Expect(2).Error);
        Assert.Equal(before, trial.Snapshot());

        JobFolder.Claim(trial.Out, JobReader.Read(trial.Job.Path, "seed=2"), overwrite: true);
        Assert.Equal([script, notes], Directory.GetFiles(trial.Box.PathOf("out/run.slurm")).Order());
    }

    [Fact]
    public void All_shards_of_a_corrected_job_are_sent_again()
    {
        ResultFolder folder = Release.Copy("unfinished/tau-leap", trial.Box);
        string[] submit = ["submit", folder.JobPath, "--out", folder.Path, "--shards", "2"];
        Exit exit = Command.Run(WithStandIns(Command.Malariahpc(trial.Box.Root, submit))).Expect(0);
        Assert.Contains("the exits of tau-leap", exit.Error);
        Assert.Contains("--array=1-2 ", Submitted[0]);
        Assert.Empty(Directory.GetFiles(folder.WorkPath, "point*"));
    }

    [Fact]
    public void Scripts_from_dotnet_and_the_assembly_keep_any_path_as_text()
    {
        const string Out = "a b\n$(touch hacked) `touch hacked` 'q' \"d\" %j \\";
        Command.Require(Command.Find("dotnet") is not null, "dotnet on the PATH");
        string assembly = Path.Combine(AppContext.BaseDirectory, "malariahpc.dll");
        string[] submit = [assembly, "submit", "job.toml", "--out", Out, "--shards", "5", "--no-report"];
        Command.Run(WithStandIns(Command.Of(Command.Find("dotnet"), trial.Box.Root, submit))).Expect(0);

        var folder = ResultFolder.Open(trial.Box.PathOf(Out));
        foreach (Shard shard in Shard.All(5).SkipLast(1))
            JobRunner.Run(trial.Job, folder, [new WatchedDevice()], new() { Shard = shard }, default);
        foreach (string name in new[] { "shards-4+.sh", "merge.sh" })
        {
            string script = folder.PathOf("run.slurm", name);
            Command.Run(Command.Of("env", trial.Box.Root, "SLURM_ARRAY_TASK_ID=1", "bash", script)).Expect(0);
        }

        SameResults(trial.Plain, ResultFolder.OpenFinished(folder.Path));
        Assert.Contains("Shard 5/5 is finished", File.ReadAllText(folder.PathOf("run.slurm", "shard-4+1.out")));
        Assert.False(File.Exists(trial.Box.PathOf("hacked")));
    }

    [Theory]
    [InlineData("USR1", 0, true)]
    [InlineData("USR1", 100, false)]
    [InlineData("TERM", 0, false)]
    public void A_task_requeues_itself_only_for_the_time_limit_and_not_for_ever(
        string signal, int restarts, bool isRequeued)
    {
        // The stand-in for the program signals the script, and is stopped by it.
        string body = $"trap 'exit 75' TERM; kill -{signal} $PPID; for i in {{1..6000}}; do /bin/sleep 0.1; done";
        string program = StandIn("program", body);
        ResultFolder folder = JobFolder.Claim(trial.Out, trial.Job, false);
        var defaults = new Resources(null, null, null, null, null, null, []);
        BatchScript script = new BatchScripts(folder, 2, defaults, [], []) { Program = [program] }
            .Array(0, Shard.All(2));
        string path = trial.Box.Write(script.Name, script.Text);
        ProcessStartInfo start = WithStandIns(Command.Of("/bin/bash", trial.Box.Root, path));
        start.Environment["SLURM_ARRAY_JOB_ID"] = "7";
        start.Environment["SLURM_ARRAY_TASK_ID"] = "2";
        start.Environment["SLURM_RESTART_COUNT"] = $"{restarts}";
        Command.Run(start).Expect(75);
        Assert.Equal(isRequeued ? ["requeue 7_2"] : [], Submitted);
    }

    [Theory]
    [InlineData("--time", "2h")]
    [InlineData("--time", "30\n")]
    [InlineData("--mem", "1.5G")]
    [InlineData("--gpus", "0")]
    [InlineData("--partition", "a\nb")]
    [InlineData("--sbatch", "qos=long")]
    [InlineData("--sbatch", "--qos long")]
    [InlineData("--sbatch", "--array=1-9")]
    [InlineData("--sbatch", "-Mother")]
    public void Bad_resources_are_refused_by_name(string option, string value)
    {
        string[] others = option == "--sbatch" ? [value] : [];
        var resources = new Resources(If("--partition"), null, If("--time"), null, If("--mem"), If("--gpus"), others);
        Assert.StartsWith(option, Assert.Throws<InputException>(resources.Checked).Message);

        string If(string name) => name == option ? value : null;
    }

    [Theory]
    [InlineData("500", 500L << 20)]
    [InlineData("4g", 4L << 30)]
    [InlineData("2048KB", 2L << 20)]
    [InlineData("0", null)]
    public void Memory_is_read_as_Slurm_reads_it(string size, long? bytes) =>
        Assert.Equal(bytes, new Resources(null, null, null, null, size, null, []).Checked().MemoryBytes);

    public void Dispose() => trial.Dispose();

    private Exit Submit(params string[] options)
    {
        string[] arguments = ["submit", "job.toml", "--out", "out", .. options];
        return Command.Run(WithStandIns(Command.Malariahpc(trial.Box.Root, arguments)));
    }

    private ProcessStartInfo WithStandIns(ProcessStartInfo start)
    {
        StandIn("sbatch", """
            echo "$*" >>submitted
            mapfile lines <submitted
            echo "$((100 + ${#lines[@]}));cluster"
            """);
        StandIn("scontrol", """
            if [ $1 = show ]; then echo 'MaxArraySize            = 5'; else echo "$*" >>submitted; fi
            """);
        StandIn("squeue", """
            [ -e queue ] || { echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1; }
            echo "$(<queue)"
            """);
        start.Environment["PATH"] = trial.Box.PathOf("bin");
        return start;
    }

    private string StandIn(string name, string body)
    {
        Command.Require(OperatingSystem.IsLinux(), "Linux");
        string path = trial.Box.PathOf("bin", name);

        if (File.Exists(path)) return path;

        // Written by another process: a file that this one held open while it started a program could not be executed.
        const string Write = "mkdir -p bin; printf '#!/bin/bash\\n%s\\n' \"$1\" >\"$0\"; chmod +x \"$0\"";
        Command.Run(Command.Of("bash", trial.Box.Root, "-c", Write, path, body)).Expect(0);
        return path;
    }
}
