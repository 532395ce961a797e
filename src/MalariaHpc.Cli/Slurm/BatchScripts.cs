using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Cli.Slurm;

/// <summary>A script, and the options that its directives hold.</summary>
internal sealed record BatchScript(string Name, IReadOnlyList<string> Options, string Text);

/// <summary>
/// Writes the scripts that Slurm runs. They name only the program and the result folder, with its frozen inputs.
/// </summary>
internal sealed class BatchScripts(
    ResultFolder folder,
    int shards,
    Resources resources,
    IReadOnlyList<string> runOptions,
    IReadOnlyList<string> mergeOptions)
{
    /// <summary>Ends the requeueing of a task that never reaches a checkpoint within its time limit.</summary>
    private const int MostRestarts = 100;

    private readonly string path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder.Path));

    public int Shards => shards;

    /// <summary>The words that start the program.</summary>
    public IReadOnlyList<string> Program { get; init; } = ThisProgram();

    /// <summary>Slurm reads the output's path as a pattern, which with a backslash holds no task's number.</summary>
    private bool OpensOwnOutput => path.Contains('\\');

    /// <param name="offset">Task t runs shard t + offset, since sites limit the numbers of tasks.</param>
    /// <param name="wanted">The shards to run, ascending.</param>
    public BatchScript Array(int offset, IEnumerable<Shard> wanted)
    {
        string name = offset == 0 ? "shards.sh" : $"shards-{offset}+.sh";
        string output = offset == 0 ? "shard-%a" : $"shard-{offset}+%a";
        string tasks = TaskRanges(wanted.Select(shard => shard.Index - offset));
        string[] options = [$"--array={tasks}", .. Common("", output), "--signal=B:USR1@30", .. resources.ForShards];
        string job = $"$folder/{ResultFolder.InputsName}/job.toml";
        return Script(name, output, options, $$"""
            shard=$((SLURM_ARRAY_TASK_ID + {{offset}}))/{{shards}}

            # Slurm sends USR1 before the time limit, and TERM when it cancels or pre-empts. Either makes the program checkpoint.
            pid= signal=
            stop() { signal=$1; [ -z "$pid" ] || kill -TERM "$pid" 2>/dev/null; }
            trap 'stop USR1' USR1
            trap 'stop TERM' TERM
            {{Words(Program)}} run "{{job}}" --out "$folder" --shard "$shard" {{Words(runOptions)}} &
            pid=$!
            [ -z "$signal" ] || stop "$signal"

            # A signal cuts a wait short, so only the last one gives the program's status.
            while kill -0 "$pid" 2>/dev/null; do wait "$pid"; done
            wait "$pid"
            status=$?

            # 143: the signal came before the program was ready for it.
            if [ "$signal" = USR1 ] && { [ $status = 75 ] || [ $status = 143 ]; }; then
              if [ "${SLURM_RESTART_COUNT:-0}" -lt {{MostRestarts}} ]; then
                scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
              else
                echo "Shard $shard was restarted {{MostRestarts}} times. Submit it again, with a longer --time." >&2
              fi
            fi
            exit $status
            """);
    }

    /// <param name="arrays">Jobs that must succeed first.</param>
    /// <param name="earlier">Jobs submitted before. They need only end: their failed tasks are among the new.</param>
    public BatchScript Merge(IReadOnlyList<string> arrays, IReadOnlyList<string> earlier)
    {
        var conditions = new List<string>();
        if (arrays.Count > 0) conditions.Add($"afterok:{string.Join(':', arrays)}");
        if (earlier.Count > 0) conditions.Add($"afterany:{string.Join(':', earlier)}");

        List<string> options = [.. Common("-merge", "merge"), .. resources.ForMerge];
        if (conditions.Count > 0)
            options.AddRange($"--dependency={string.Join(',', conditions)}", "--kill-on-invalid-dep=yes");
        string command = $"exec {Words(Program)} merge \"$folder\" {Words(mergeOptions)}".TrimEnd();
        return Script("merge.sh", "merge", options, command);
    }

    /// <summary>Its own executable, which is also how a .NET tool starts, or else dotnet and the assembly.</summary>
    private static string[] ThisProgram()
    {
        string host = Environment.ProcessPath ?? "dotnet";
        if (Path.GetFileNameWithoutExtension(host) != "dotnet") return [host];
        return [host, Path.Combine(AppContext.BaseDirectory, "malariahpc.dll")];
    }

    /// <summary>As in 1,3-4.</summary>
    private static string TaskRanges(IEnumerable<int> tasks)
    {
        var set = new UnitSet(tasks.Select(task => new UnitRange(task, task + 1)));
        return string.Join(',', set.Ranges.Select(Text));

        static string Text(UnitRange range) => range.Count == 1 ? $"{range.First}" : $"{range.First}-{range.End - 1}";
    }

    private static string Words(IEnumerable<string> words) => string.Join(' ', words.Select(Printable.ShellWord));

    /// <summary>sbatch reads its directives by rules of its own, not the shell's.</summary>
    private static string Directive(string option)
    {
        int valueStart = option.IndexOf('=') + 1;
        string value = option[valueStart..];
        bool needsQuotes = value.Any(letter => char.IsWhiteSpace(letter) || "\"'\\#".Contains(letter));
        if (!needsQuotes) return $"#SBATCH {option}";
        string escaped = value.Replace("\\", "\\\\").Replace("\"", "\\\"");
        return $"#SBATCH {option[..valueStart]}\"{escaped}\"";
    }

    private string[] Common(string suffix, string output)
    {
        string name = string.Concat(folder.Record.Name.Select(letter => char.IsControl(letter) ? '_' : letter));
        string outputPattern = $"{path.Replace("%", "%%")}/{ResultFolder.SlurmName}/{output}.out";
        return
        [
            $"--job-name={name}{suffix}",
            $"--chdir={path}",
            $"--output={(OpensOwnOutput ? "/dev/null" : outputPattern)}",
            "--open-mode=append",
            "--requeue",
            "--nodes=1",
            "--ntasks=1",
        ];
    }

    private BatchScript Script(string name, string output, IReadOnlyList<string> options, string body)
    {
        // A directive cannot hold a line break. sbatch is given all options as arguments too.
        IEnumerable<string> directives = options.Where(option => !option.Any(char.IsControl)).Select(Directive);
        List<string> lines = ["#!/bin/bash", .. directives, ""];
        if (Environment.GetEnvironmentVariable("DOTNET_ROOT") is { Length: > 0 } root)
            lines.Add($"export DOTNET_ROOT={Printable.ShellWord(root)}");
        lines.Add($"folder={Printable.ShellWord(path)}");
        if (OpensOwnOutput)
        {
            string file = output.Replace("%a", "$SLURM_ARRAY_TASK_ID");
            lines.Add($"exec >>\"$folder/{ResultFolder.SlurmName}/{file}.out\" 2>&1");
        }

        lines.Add(body);
        return new(name, options, string.Join('\n', lines) + "\n");
    }
}
