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
        int last = ArrayLimit().Matches(Run("scontrol", "show", "config"))
            .Select(match => int.Parse(match.Groups["limit"].Value, CultureInfo.InvariantCulture) - (match.Groups["size"].Success ? 1 : 0))
            .DefaultIfEmpty(UsualLastTask).Min();
        return last > 0 ? last : throw new FailureException("this Slurm allows no job arrays. Start each shard yourself, with 'run --shard I/N'.");
    }

    /// <summary>Gives the job's number. The options are repeated as arguments, which unlike directives outrank a site's SBATCH_ variables.</summary>
    public static string Submit(string path, IEnumerable<string> options)
    {
        string answer = Run("sbatch", ["--parsable", .. options, Path.GetFullPath(path)]);
        return JobNumber().Match(answer) is { Success: true } match ? match.Groups[1].Value : throw new FailureException($"sbatch gave no job number, but: {answer.Trim()}");
    }

    public static List<QueueEntry> Queue(IReadOnlyList<string> jobs)
    {
        try
        {
            return jobs.Count == 0 ? [] :
            [
                .. Run("squeue", "--noheader", "--all", "--array", "--format=%F %K %T", $"--jobs={string.Join(',', jobs)}").Split('\n')
                    .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries)).Where(words => words.Length == 3 && jobs.Contains(words[0]))
                    .Select(words => new QueueEntry(words[0], int.TryParse(words[1], CultureInfo.InvariantCulture, out int task) ? task : null, words[2])),
            ];
        }
        catch (FailureException e) when (e.Message.Contains("Invalid job id", StringComparison.Ordinal))
        {
            // Slurm forgets a job some minutes after its end.
            return [];
        }
    }

    private static string Run(string command, params IEnumerable<string> arguments)
    {
        var start = new ProcessStartInfo(Find(command), arguments) { RedirectStandardOutput = true, RedirectStandardError = true };

        // A user's own filters would hide jobs.
        foreach (string name in start.Environment.Keys.Where(name => name.StartsWith("SQUEUE_", StringComparison.Ordinal)).ToList()) start.Environment.Remove(name);
        using Process process = Process.Start(start) ?? throw new FailureException($"{command} did not start");
        Task<string> error = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0 ? output : throw new FailureException($"{command} failed: {(error.Result + output).Trim()}");
    }

    /// <summary>On the PATH alone: .NET would look in the working directory first.</summary>
    private static string Find(string command) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Select(folder => Path.Combine(folder, command)).FirstOrDefault(File.Exists)
        ?? throw new FailureException($"Slurm's {command} is not on the PATH. Submit from a login node, or see the scripts with --dry-run.");

    [GeneratedRegex(@"(?:(?<size>MaxArraySize)\s*=\s*|max_array_tasks=)(?<limit>[0-9]{1,9})")]
    private static partial Regex ArrayLimit();

    [GeneratedRegex("^([0-9]+)(;.*)?$", RegexOptions.Multiline)]
    private static partial Regex JobNumber();
}
