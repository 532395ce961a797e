using System.Diagnostics;
using System.Text.Json;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Jobs.Running;

/// <summary>The real program, under what a cluster does to it.</summary>
public sealed class InterruptionTests
{
    private const string ManyRows = """
        time = { end = 100, step = 1 }
        sweep.gamma = { from = 0.1, to = 0.9, count = 1500 }
        """;

    private static readonly string[] Run =
        ["run", "job.toml", "--out", "out", "--no-report", "--checkpoint-seconds", "0.02"];

    [Theory]
    [InlineData("TERM")]
    [InlineData("INT")]
    [InlineData("USR1")]
    public void A_signal_checkpoints_and_exits_with_75(string signal)
    {
        Command.Require(OperatingSystem.IsLinux(), "Linux");
        using var trial = new Trial(Trial.OneLarge, "ensemble.paths=4000000000");

        // A shell that started the tests in the background has SIGINT ignored, and children would inherit that.
        string[] arguments = ["--default-signal=INT", Command.ProgramPath, .. Run, "--threads", "1"];
        using var process = Process.Start(Command.Of("env", trial.Box.Root, arguments));
        Together.WaitFor(() => process.HasExited || Saved(trial) > 1);
        Command.Run(Command.Of("bash", trial.Box.Root, "-c", $"kill -{signal} {process.Id}")).Expect(0);
        Assert.Contains("same command again", Command.Finish(process).Expect(75).Error);
        Plan plan = trial.Job.Outline;
        long unsaved = plan.Units - Saved(trial);
        Assert.Equal(unsaved, Inventory.Verified(plan, new(trial.Folder), Shard.Whole).Missing(new(0, plan.Units)));
        Assert.Empty(trial.Temporaries());
        Assert.All(File.ReadLines(trial.Folder.PathOf("run.log")), line => JsonDocument.Parse(line).Dispose());
    }

    [Theory]
    [InlineData(Trial.FewLarge, "ensemble.paths=400000")]
    [InlineData(Trial.ManySmall, "ensemble.paths=4000")]
    public void Repeated_kills_at_random_moments_lose_no_checkpoint_and_change_no_result(string job, string size)
    {
        using var trial = new Trial(job, size);
        var random = new System.Random(5);
        for (int kill = 0; kill < 4; kill++)
        {
            // The first comes as the folder is being claimed, the others some time after new work was saved.
            long saved = Saved(trial);
            string[] arguments = [.. Run, "--threads", $"{random.Next(1, 4)}"];
            bool HasMoved() => kill == 0 ? Directory.Exists(trial.Out) : Saved(trial) > saved;
            Kill(trial, arguments, HasMoved, random.Next(40));
            long units = trial.Job.Outline.Units;
            Assert.InRange(Saved(trial), kill == 0 ? 0 : Math.Min(saved + 1, units), units);
        }

        SameResults(trial.Plain, trial.Run());
        Assert.Empty(trial.Warnings);
    }

    [Fact]
    public void Kills_during_the_merge_change_no_result()
    {
        using var trial = new Trial(ManyRows);
        trial.RunShards(3, 1, 2, 3);
        var random = new System.Random(6);
        string[] merge = ["merge", "out", "--no-report"];
        for (int kill = 0; kill < 2; kill++)
        {
            string[] left = trial.Temporaries();
            Kill(trial, merge, () => trial.Temporaries().Except(left).Any(), random.Next(150));
        }

        // Between the first table's rename and the record's.
        Kill(trial, merge, () => File.Exists(Path.Combine(trial.Out, "diagnostics.parquet")), 0);
        SameResults(trial.Plain, trial.Merge());
        Assert.False(Directory.Exists(trial.Folder.WorkPath));
    }

    [Fact]
    public void A_full_or_read_only_disk_is_named_and_leaves_earlier_work_usable()
    {
        using var trial = new Trial(ManyRows);
        Directory.CreateDirectory(trial.Box.PathOf("disk"));
        const string Mount = "mount -t tmpfs -o size=12m tmpfs disk";
        Command.Require(Command.Find("unshare") is not null && InOwnMounts(Mount).Code == 0, "A private tmpfs mount");
        Exit exit = InOwnMounts($"""
            {Mount}
            "$0" run job.toml --out disk/out --checkpoint-seconds 0.001; echo $?
            mount -o remount,ro disk
            "$0" run job.toml --out disk/out; echo $?
            cp -r disk/out out
            """).Expect(0);

        Assert.Equal("1\n1\n", exit.Output);
        Assert.Contains("No space left on device", exit.Error);
        Assert.Contains("Read-only file system", exit.Error);
        Assert.InRange(Saved(trial), 1, trial.Job.Outline.Units - 1);
        Assert.Empty(trial.Temporaries());
        SameResults(trial.Plain, trial.Run());
        Assert.Empty(trial.Warnings);

        Exit InOwnMounts(string script)
        {
            string[] arguments = ["--map-root-user", "--mount", "bash", "-c", script, Command.ProgramPath];
            return Command.Run(Command.Of("unshare", trial.Box.Root, arguments));
        }
    }

    [Fact]
    public void A_limit_on_the_size_of_files_is_named()
    {
        Command.Require(OperatingSystem.IsLinux(), "Linux");
        using var trial = new Trial(ManyRows);
        const string Script = "ulimit -f 4000; exec \"$0\" run job.toml --out out";
        ProcessStartInfo start = Command.Of("bash", trial.Box.Root, "-c", Script, Command.ProgramPath);

        // Otherwise the runtime's own code is held in a file, under the same limit.
        start.Environment["DOTNET_EnableWriteXorExecute"] = "0";
        Assert.Contains("limit on the size of files", Command.Run(start).Expect(1).Error);
    }

    [Fact]
    public void A_job_too_large_for_memory_is_refused_before_anything_is_written()
    {
        using var trial = new Trial("time = { end = 100000, step = 1 }\nnoise.beta = 0.1\nensemble.paths = 1000000");
        ProcessStartInfo start = Command.Malariahpc(trial.Box.Root, Run);
        start.Environment["DOTNET_GCHeapHardLimit"] = "0x10000000";
        Assert.Contains("only 256 MB are available", Command.Run(start).Expect(2).Error);
        Assert.False(Directory.Exists(trial.Out));
    }

    /// <summary>How many units are safe.</summary>
    private static long Saved(Trial trial) => RunRecord.Read(Path.Combine(trial.Out, "run.json")) is null
        ? 0
        : (long)Math.Round(SavedFraction(trial) * trial.Job.Outline.Units);

    private static double SavedFraction(Trial trial) =>
        RunStatus.Of(new(trial.Out, JobFolder.RecordOf(trial.Job)), trial.Job.Outline).Fraction;

    private static void Kill(Trial trial, string[] arguments, Func<bool> after, int milliseconds)
    {
        using var process = Process.Start(Command.Malariahpc(trial.Box.Root, arguments));
        Together.WaitFor(() => process.HasExited || after(), pollMilliseconds: 5);
        Thread.Sleep(milliseconds);
        process.Kill();
        Exit exit = Command.Finish(process);
        Assert.True(exit.Code is 0 or 137 or -1, exit.Error);
        Assert.DoesNotContain("checkpoint", exit.Error);
        string outcome = $"Exit {exit.Code} with {Saved(trial)} of {trial.Job.Outline.Units} units saved.";
        TestContext.Current.TestOutputHelper.WriteLine(outcome);
    }
}
