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
        string job = trial.Box.Write($"{Name}.toml", trial.Job.Text), path = trial.Box.PathOf(Out);
        string[] submit = ["submit", job, "--out", Out, "--shards", "2", "--cpus", "1", "--time", "30", "--mem", "1G", "--partition", "local", "--checkpoint-seconds", "0.05"];

        // Held, so that the job can be edited while it queues and the signal finds its task at work.
        string array = Regex.Match(Cli([.. submit, "--sbatch=--hold", "--sbatch=--comment=a \"b\" #c"]).Output, "Submitted job ([0-9]+)").Groups[1].Value;
        Assert.Equal($"{Name}|a \"b\" #c\n", slurm.Run("squeue", "--noheader", "--format=%j|%k", $"--jobs={array}"));
        File.WriteAllText(job, "edited while it queues");
        slurm.Run("scontrol", "release", $"{array}_2");
        var folder = ResultFolder.Open(path);
        Together.WaitFor(() => Task2() is { } && RunStatus.Of(folder, trial.Job.Outline).Shards[1].Fraction > 0, pollMilliseconds: 50);
        slurm.Run("scancel", "--batch", "--signal=USR1", $"{array}_2");
        Together.WaitFor(() => Task2().StartsWith('1'), pollMilliseconds: 200);
        Assert.InRange(RunStatus.Of(folder).Shards[1].Fraction, 1e-9, 1 - 1e-9);

        slurm.Run("scontrol", "release", string.Join(',', slurm.Run("squeue", "--noheader", "--format=%F").Split('\n', StringSplitOptions.RemoveEmptyEntries).Distinct()));
        Together.WaitFor(() => !slurm.Run("squeue", "--noheader", "--format=%T").Contains("COMPLETING"), pollMilliseconds: 200);
        File.WriteAllText(job, trial.Job.Text);
        Exit followed = Cli([.. submit, "--wait"]);
        Assert.Contains("Already in the queue", followed.Output);
        Assert.DoesNotContain("Submitted", followed.Output);
        SameResults(trial.Plain, ResultFolder.OpenFinished(path));
        Assert.Matches(@"(?s)shard 2/2.*, 1 thread\n.*Stopped.*shard 2/2.*is finished", File.ReadAllText(folder.PathOf("run.slurm", "shard-2.out")));

        // Its count of restarts and its state. It must not end before it is requeued.
        string Task2()
        {
            string line = slurm.Run("squeue", "--noheader", "--states=all", "--Format=RestartCnt,State", $"--jobs={array}_2");
            Assert.DoesNotMatch("^0 +(FAILED|COMPLETED)|^$", line.Trim());
            return line;
        }

        Exit Cli(string[] arguments) => Command.Run(slurm.Here(Command.Malariahpc(trial.Box.Root, arguments))).Expect(0);
    }
}
