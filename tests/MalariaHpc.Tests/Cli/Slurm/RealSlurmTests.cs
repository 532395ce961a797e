using System.Text.RegularExpressions;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Tests.Jobs.Running;

namespace MalariaHpc.Tests.Cli.Slurm;

public sealed class RealSlurmTests
{
    [Fact]
    public void A_study_with_a_task_requeued_midway_gives_the_plain_results()
    {
        using var trial = new Trial(Trial.OneLarge, "ensemble.paths=4000000", "time.step=0.0625");
        using var slurm = new LocalSlurm();
        const string Name = "it's a \"study\" #1", Out = "out %j %a $HOME 'q' \"d\" `id`";
        string job = trial.Box.Write($"{Name}.toml", trial.Job.Text);
        string path = trial.Box.PathOf(Out);
        string[] submit =
        [
            "submit", job, "--out", Out, "--shards", "2", "--cpus", "1", "--time", "30", "--mem", "1G",
            "--partition", "local", "--checkpoint-seconds", "0.05",
        ];

        // Held, so that the job can be edited while it queues and the signal finds its task at work.
        Exit held = Cli([.. submit, "--sbatch=--hold", "--sbatch=--comment=a \"b\" #c"]);
        string array = Regex.Match(held.Output, "Submitted job ([0-9]+)").Groups[1].Value;
        Assert.Equal($"{Name}|a \"b\" #c\n", slurm.Run("squeue", "--noheader", "--format=%j|%k", $"--jobs={array}"));
        File.WriteAllText(job, "edited while it queues");
        slurm.Run("scontrol", "release", $"{array}_2");
        var folder = ResultFolder.Open(path);
        bool HasProgress() => RunStatus.Of(folder, trial.Job.Outline).Shards[1].Fraction > 0;
        Together.WaitFor(() => Task2() is { } && HasProgress(), pollMilliseconds: 50);
        slurm.Run("scancel", "--batch", "--signal=USR1", $"{array}_2");
        Together.WaitFor(() => Task2().StartsWith('1'), pollMilliseconds: 200);
        Assert.InRange(RunStatus.Of(folder).Shards[1].Fraction, 1e-9, 1 - 1e-9);

        string[] queued = Queue("--format=%F").Split('\n', StringSplitOptions.RemoveEmptyEntries);
        slurm.Run("scontrol", "release", string.Join(',', queued.Distinct()));
        Together.WaitFor(() => !Queue("--format=%T").Contains("COMPLETING"), pollMilliseconds: 200);
        File.WriteAllText(job, trial.Job.Text);
        Exit followed = Cli([.. submit, "--wait"]);
        Assert.Contains("Already in the queue", followed.Output);
        Assert.DoesNotContain("Submitted", followed.Output);
        SameResults(trial.Plain, ResultFolder.OpenFinished(path));
        string output = File.ReadAllText(folder.PathOf("run.slurm", "shard-2.out"));
        Assert.Matches(@"(?s)shard 2/2.*, 1 thread\n.*Stopped.*shard 2/2.*is finished", output);

        // Its count of restarts and its state. It must not end before it is requeued.
        string Task2()
        {
            string line = Queue("--states=all", "--Format=RestartCnt,State", $"--jobs={array}_2");
            Assert.DoesNotMatch("^0 +(FAILED|COMPLETED)|^$", line.Trim());
            return line;
        }

        string Queue(params string[] options) => slurm.Run("squeue", ["--noheader", .. options]);

        Exit Cli(string[] words) => Command.Run(slurm.Here(Command.Malariahpc(trial.Box.Root, words))).Expect(0);
    }
}
