using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Cli.Slurm;

/// <summary>A script, and the options that its directives hold.</summary>
internal sealed record BatchScript(string Name, IReadOnlyList<string> Options, string Text);

/// <summary>Writes the scripts that Slurm runs. They name only the program and the result folder, which holds the frozen inputs.</summary>
internal sealed class BatchScripts(ResultFolder folder, int shards, Resources resources, IReadOnlyList<string> runOptions, IReadOnlyList<string> mergeOptions)
{
    /// <summary>Ends the requeueing of a task that never reaches a checkpoint within its time limit.</summary>
    private const int MostRestarts = 100;

    private readonly string path = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder.Path));

    public int Shards => shards;

    /// <summary>This very program: its own executable, which is also how a .NET tool starts, or else dotnet and the assembly.</summary>
    public IReadOnlyList<string> Program { get; init; } = Environment.ProcessPath is { } host && Path.GetFileNameWithoutExtension(host) != "dotnet"
        ? [host]
        : [Environment.ProcessPath ?? "dotnet", Path.Combine(AppContext.BaseDirectory, "malariahpc.dll")];

    /// <summary>Slurm reads the whole path of the output as a pattern, and one with a backslash cannot hold the task's number.</summary>
    private bool OpensOwnOutput => path.Contains('\\');

    /// <param name="offset">Task t runs shard t + offset, since sites limit the numbers of tasks.</param>
    /// <param name="wanted">The shards to run, ascending.</param>
    public BatchScript Array(int offset, IEnumerable<Shard> wanted)
    {
        var tasks = new UnitSet(wanted.Select(shard => new UnitRange(shard.Index - offset, shard.Index - offset + 1)));
        string output = offset == 0 ? "shard-%a" : $"shard-{offset}+%a";
        string[] options =
        [
            $"--array={string.Join(',', tasks.Ranges.Select(range => range.Count == 1 ? $"{range.First}" : $"{range.First}-{range.End - 1}"))}",
            .. Common("", output), "--signal=B:USR1@30", .. resources.ForShards,
        ];
        return Script(offset == 0 ? "shards.sh" : $"shards-{offset}+.sh", output, options, $$"""
            shard=$((SLURM_ARRAY_TASK_ID + {{offset}}))/{{shards}}

            # Slurm sends USR1 before the time limit, and TERM when it cancels or pre-empts. Either makes the program checkpoint.
            pid= signal=
            stop() { signal=$1; [ -z "$pid" ] || kill -TERM "$pid" 2>/dev/null; }
            trap 'stop USR1' USR1
            trap 'stop TERM' TERM
            {{Words(Program)}} run "$folder/{{ResultFolder.InputsName}}/job.toml" --out "$folder" --shard "$shard" {{Words(runOptions)}} &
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
    /// <param name="earlier">Jobs of an earlier submission. They need only end, since their failed tasks are among the new ones.</param>
    public BatchScript Merge(IReadOnlyList<string> arrays, IReadOnlyList<string> earlier)
    {
        string[] conditions = [.. After("afterok", arrays), .. After("afterany", earlier)];
        string[] dependency = conditions.Length == 0 ? [] : [$"--dependency={string.Join(',', conditions)}", "--kill-on-invalid-dep=yes"];
        string command = $"exec {Words(Program)} merge \"$folder\" {Words(mergeOptions)}".TrimEnd();
        return Script("merge.sh", "merge", [.. Common("-merge", "merge"), .. resources.ForMerge, .. dependency], command);

        static string[] After(string kind, IReadOnlyList<string> jobs) => jobs.Count == 0 ? [] : [$"{kind}:{string.Join(':', jobs)}"];
    }

    private static string Words(IEnumerable<string> words) => string.Join(' ', words.Select(Printable.ShellWord));

    /// <summary>sbatch reads its directives by rules of its own, not the shell's.</summary>
    private static string Directive(string option) => option.Split('=', 2) is var parts && parts[^1].Any(c => char.IsWhiteSpace(c) || "\"'\\#".Contains(c))
        ? $"#SBATCH {(parts.Length == 2 ? parts[0] + "=" : "")}\"{parts[^1].Replace("\\", "\\\\").Replace("\"", "\\\"")}\""
        : $"#SBATCH {option}";

    private string[] Common(string suffix, string output) =>
    [
        $"--job-name={string.Concat(folder.Record.Name.Select(c => char.IsControl(c) ? '_' : c))}{suffix}", $"--chdir={path}",
        OpensOwnOutput ? "--output=/dev/null" : $"--output={path.Replace("%", "%%")}/{ResultFolder.SlurmName}/{output}.out",
        "--open-mode=append", "--requeue", "--nodes=1", "--ntasks=1",
    ];

    /// <summary>A directive cannot hold a line break. sbatch is given all options as arguments too.</summary>
    private BatchScript Script(string name, string output, string[] options, string body) => new(name, options, string.Join('\n', [
        "#!/bin/bash", .. options.Where(option => !option.Any(char.IsControl)).Select(Directive), "",
        .. Environment.GetEnvironmentVariable("DOTNET_ROOT") is { Length: > 0 } root ? [$"export DOTNET_ROOT={Printable.ShellWord(root)}"] : (string[])[],
        $"folder={Printable.ShellWord(path)}",
        .. OpensOwnOutput ? [$"exec >>\"$folder/{ResultFolder.SlurmName}/{output.Replace("%a", "$SLURM_ARRAY_TASK_ID")}.out\" 2>&1"] : (string[])[],
        body, ""]));
}
