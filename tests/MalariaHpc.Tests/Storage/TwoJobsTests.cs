using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Storage;

/// <summary>Runs that meet in one folder, at every creation, rename and removal.</summary>
public sealed class TwoJobsTests : IDisposable
{
    private readonly Sandbox box = new();
    private readonly Contender first, second;
    private int folders;

    public TwoJobsTests()
    {
        first = new(box, "first", "output.paths = 1");
        second = new(box, "second", "sweep.k = [0.2, 0.3]");
    }

    public void Dispose() => box.Dispose();

    [Fact]
    public void A_run_that_is_suspended_at_any_change_loses_to_a_job_that_overwrites()
    {
        // It starts by overwriting its own results, so the clearing is interrupted too.
        string undisturbed = CopyOf(first);
        int changes = Interleaving.Watch(() => first.Run(undisturbed), (_, _) => { });
        Assert.InRange(changes, 40, 200);
        for (int pause = 0; pause < changes; pause++)
        {
            string path = CopyOf(first);
            bool isFirstDone = true;
            Interleaving.Watch(
                () => isFirstDone = first.Run(path),
                (change, _) => Assert.True(change != pause || second.Run(path)));
            Assert.False(isFirstDone, $"Both runs succeeded, with a pause at change {pause}.");
            second.HasWhole(path);
        }
    }

    [Fact]
    public void After_a_kill_at_any_change_either_job_gets_the_folder_whole()
    {
        string path = CopyOf(second);
        int changes = Interleaving.Watch(() => first.Run(path), (change, _) =>
        {
            string killed = NewFolder();
            Interleaving.CopyAsKilled(path, killed);
            RunRecord record = ResultFolder.Open(killed).Record;
            IReadOnlyList<string> promised = record.IsFinished ? record.Tables : [];
            Assert.All(promised, table => Assert.True(File.Exists(Path.Combine(killed, table + ".parquet"))));

            // The killed run goes on without the flag, unless the folder is still the other's.
            string other = NewFolder();
            Interleaving.CopyAsKilled(path, other);
            bool isTakenOver = record.Identity == second.Job.Identity;
            Assert.True(first.Run(killed, overwrite: isTakenOver), $"Blocked after change {change}.");
            first.HasWhole(killed);
            Assert.True(second.Run(other), $"Blocked after change {change}.");
            second.HasWhole(other);
        });
        Assert.InRange(changes, 40, 200);
    }

    [Fact]
    public void Of_two_jobs_that_take_turns_at_random_one_has_the_folder_whole()
    {
        var winners = new HashSet<Contender>();
        int refusals = 0;
        for (int seed = 0; seed < 24; seed++)
        {
            string path = seed % 3 == 0 ? CopyOf(first) : NewFolder();
            bool overwrite = seed % 3 != 2;
            var done = new List<Contender>();
            Interleaving.Shuffle(seed, () => Enter(first), () => Enter(second));

            // Both succeed only where the later one has first looked at the folder when it was the other's.
            Assert.NotEmpty(done);
            Assert.True(overwrite || done.Count == 1);
            done[^1].HasWhole(path);
            winners.Add(done[^1]);
            refusals += 2 - done.Count;

            void Enter(Contender contender)
            {
                if (contender.Run(path, overwrite)) done.Add(contender);
            }
        }

        Assert.Equal(2, winners.Count);
        Assert.InRange(refusals, 12, 24);
    }

    [Fact]
    public void Twins_and_shards_of_one_job_that_take_turns_at_random_all_succeed()
    {
        for (int seed = 0; seed < 6; seed++)
        {
            string twins = NewFolder();
            Action twin = () => Assert.True(second.Run(twins, overwrite: false));
            Interleaving.Shuffle(seed, [twin, twin]);
            second.HasWhole(twins);

            string shards = CopyOf(first);
            Action RunOf(Shard shard) => () => Assert.True(second.Run(shards, true, shard));
            Interleaving.Shuffle(seed, [.. Shard.All(3).Select(RunOf)]);
            Assert.Equal(1, RunStatus.Of(ResultFolder.Open(shards)).Fraction);
            Assert.True(second.Run(shards));
            second.HasWhole(shards);
        }
    }

    [Fact]
    public void A_run_whose_folder_went_to_another_job_and_back_declares_no_missing_tables_complete()
    {
        string path = NewFolder();
        bool isInterrupted = false;
        Interleaving.Watch(() => Assert.True(first.Run(path)), (_, changed) =>
        {
            bool isAboutToFinish = changed.EndsWith("run.json") && File.Exists(Path.Combine(path, "report.html"));
            if (isInterrupted || !isAboutToFinish) return;
            isInterrupted = true;
            Assert.True(second.Run(path));
            ResultFolder again = JobFolder.Claim(path, first.Job, overwrite: true);
            LogFile.Open(again, null, first.LogLine).Dispose();
        });
        Assert.True(isInterrupted);
        first.HasWhole(path);
    }

    [Fact]
    public void A_lock_whose_holder_shows_no_life_is_taken_from_it()
    {
        string path = NewFolder();
        using var suspended = new Staging(path, FolderLock.Suffix);
        Assert.True(second.Run(path));
        Assert.True(suspended.IsRevoked);
        second.HasWhole(path);
    }

    private string NewFolder() => box.PathOf($"out{++folders}");

    private string CopyOf(Contender contender)
    {
        string path = NewFolder();
        Interleaving.CopyAsKilled(Path.Combine(Path.GetDirectoryName(contender.Job.Path), "alone"), path);
        return path;
    }
}
