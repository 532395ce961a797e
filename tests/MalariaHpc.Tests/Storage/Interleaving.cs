using MalariaHpc.Language.Expressions;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Storage;

/// <summary>Stands threads in for processes, and decides who goes on at each change of a folder.</summary>
internal static class Interleaving
{
    /// <summary>Does work, and before each of its changes something else, whose own changes are not watched.</summary>
    /// <param name="work">What is watched.</param>
    /// <param name="before">Given the change's number, from 0, and its path.</param>
    /// <returns>How many changes there were.</returns>
    public static int Watch(Action work, Action<int, string> before)
    {
        int changes = 0;
        FolderLock.IsImpatient.Value = true;
        Disk.BeforeChange.Value = Interrupt;
        try
        {
            work();
            return changes;
        }
        finally
        {
            Disk.BeforeChange.Value = null;
            FolderLock.IsImpatient.Value = false;
        }

        void Interrupt(string path)
        {
            Disk.BeforeChange.Value = null;
            before(changes++, path);
            Disk.BeforeChange.Value = Interrupt;
        }
    }

    /// <summary>Runs one party at a time. At each change the seed decides whether another takes over.</summary>
    public static void Shuffle(int seed, params Action[] parties)
    {
        var random = new System.Random(seed);
        double chance = 0.02 + (0.3 * random.NextDouble());
        SemaphoreSlim[] turns = [.. parties.Select(_ => new SemaphoreSlim(0))];
        List<int> running = [.. Enumerable.Range(0, parties.Length)];
        Task[] tasks = [.. running.Select(party => DeepStack.Run(() => Play(party)))];
        PassOn();
        Task.WaitAll(tasks);

        void PassOn() => turns[running[random.Next(running.Count)]].Release();

        int Play(int party)
        {
            turns[party].Wait();
            try
            {
                return Watch(parties[party], (_, _) =>
                {
                    if (random.NextDouble() > chance) return;
                    PassOn();
                    turns[party].Wait();
                });
            }
            finally
            {
                running.Remove(party);
                if (running.Count > 0) PassOn();
            }
        }
    }

    /// <summary>Copies a folder as a kill of this process would leave it.</summary>
    public static void CopyAsKilled(string source, string target)
    {
        if (!Directory.Exists(source)) return;
        Directory.CreateDirectory(target);
        foreach (string entry in Directory.GetFileSystemEntries(source))
        {
            string copy = Path.Combine(target, AsKilled(Path.GetFileName(entry)));
            if (Directory.Exists(entry)) CopyAsKilled(entry, copy);
            else File.Copy(entry, copy);
        }
    }

    public static string AsKilled(string name) => name.Replace($"-{Environment.ProcessId}-", $"-{int.MaxValue}-");
}
