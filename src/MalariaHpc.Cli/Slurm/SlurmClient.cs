using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace MalariaHpc.Cli.Slurm;

/// <summary>A job, or one task of an array, that Slurm has not done with.</summary>
internal sealed record QueueEntry(string Job, int? Task, string State);

/// <summary>Slurm's own commands. They are started without a shell, so that every argument stays text.</summary>
internal static partial class SlurmClient
{
    /// <summary>Slurm's default MaxArraySize, less one.</summary>
    public const int UsualLastTask = 1000;

    /// <summary>The highest number that a task of an array may have at this site.</summary>
    public static int LastTask()
    {
        Find("sbatch");
        MatchCollection limits = ArrayLimit().Matches(Run("scontrol", "show", "config"));
        int last = limits.Count == 0 ? UsualLastTask : limits.Min(LastTaskUnder);
        if (last > 0) return last;
        const string Advice = "Start each shard yourself, with 'run --shard I/N'.";
        throw new FailureException($"this Slurm allows no job arrays. {Advice}");
    }

    /// <summary>
    /// Gives the job's number. The options are repeated as arguments, which unlike directives outrank a site's
    /// SBATCH_ variables.
    /// </summary>
    public static string Submit(string path, IEnumerable<string> options)
    {
        string answer = Run("sbatch", ["--parsable", .. options, Path.GetFullPath(path)]);
        Match number = JobNumber().Match(answer);
        if (!number.Success) throw new FailureException($"sbatch gave no job number, but: {answer.Trim()}");
        return number.Groups[1].Value;
    }

    public static List<QueueEntry> Queue(IReadOnlyList<string> jobs)
    {
        if (jobs.Count == 0) return [];
        try
        {
            string ids = string.Join(',', jobs);
            string listing = Run("squeue", "--noheader", "--all", "--array", "--format=%F %K %T", $"--jobs={ids}");
            return ParseQueue(listing, jobs);
        }
        catch (FailureException e) when (e.Message.Contains("Invalid job id", StringComparison.Ordinal))
        {
            // Slurm forgets a job some minutes after its end.
            return [];
        }
    }

    private static int LastTaskUnder(Match limit)
    {
        int value = int.Parse(limit.Groups["limit"].Value, CultureInfo.InvariantCulture);
        return limit.Groups["size"].Success ? value - 1 : value;
    }

    private static List<QueueEntry> ParseQueue(string listing, IReadOnlyList<string> jobs)
    {
        var entries = new List<QueueEntry>();
        foreach (string line in listing.Split('\n'))
        {
            string[] words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            if (words is not [var job, var task, var state] || !jobs.Contains(job)) continue;
            bool isTask = int.TryParse(task, CultureInfo.InvariantCulture, out int number);
            entries.Add(new(job, isTask ? number : null, state));
        }

        return entries;
    }

    private static string Run(string command, params IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(Find(command), arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // A user's own filters would hide jobs.
        foreach (string name in start.Environment.Keys.ToList())
        {
            if (name.StartsWith("SQUEUE_", StringComparison.Ordinal)) start.Environment.Remove(name);
        }

        using Process process = Process.Start(start) ?? throw new FailureException($"{command} did not start");
        Task<string> error = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        if (process.ExitCode == 0) return output;
        throw new FailureException($"{command} failed: {(error.Result + output).Trim()}");
    }

    /// <summary>On the PATH alone: .NET would look in the working directory first.</summary>
    private static string Find(string command)
    {
        string searchPath = Environment.GetEnvironmentVariable("PATH") ?? "";
        foreach (string folder in searchPath.Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries))
        {
            string candidate = Path.Combine(folder, command);
            if (File.Exists(candidate)) return candidate;
        }

        const string Advice = "Submit from a login node, or see the scripts with --dry-run.";
        throw new FailureException($"Slurm's {command} is not on the PATH. {Advice}");
    }

    [GeneratedRegex(@"(?:(?<size>MaxArraySize)\s*=\s*|max_array_tasks=)(?<limit>[0-9]{1,9})")]
    private static partial Regex ArrayLimit();

    [GeneratedRegex("^([0-9]+)(;.*)?$", RegexOptions.Multiline)]
    private static partial Regex JobNumber();
}
