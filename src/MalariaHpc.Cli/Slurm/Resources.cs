using System.Globalization;
using System.Text.RegularExpressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Cli.Slurm;

/// <summary>What the user asks of Slurm for each task. What is null is left to the site's defaults.</summary>
internal sealed partial record Resources(
    string? Partition,
    string? Account,
    string? Time,
    int? Cpus,
    string? Memory,
    string? Gpus,
    IReadOnlyList<string> Others)
{
    /// <summary>Options that would undo the array, or hide the jobs from the commands that follow them.</summary>
    private static readonly string[] Reserved =
    [
        "--array", "-a", "--wrap", "--wait", "-W", "--test-only",
        "--chdir", "-D", "--clusters", "--cluster", "-M", "--quiet", "-Q",
    ];

    /// <summary>Null if none was asked for, or all of a node's.</summary>
    public long? MemoryBytes
    {
        get
        {
            if (Memory is null) return null;
            GroupCollection parts = Size().Match(Memory).Groups;
            long size = long.Parse(parts[1].Value, CultureInfo.InvariantCulture);
            if (size == 0) return null;
            string unit = parts[2].Length == 0 ? "M" : parts[2].Value;
            int power = 1 + "KMGT".IndexOf(unit, StringComparison.OrdinalIgnoreCase);
            return (long)Math.Min(1e18, size * Math.Pow(1024, power));
        }
    }

    public IEnumerable<string> ForShards =>
        [.. Shared, .. Given(("--cpus-per-task", CpusText), ("--gres", GpuResource)), .. Others];

    public IEnumerable<string> ForMerge => [.. Shared, .. Others];

    private IEnumerable<string> Shared =>
        Given(("--partition", Partition), ("--account", Account), ("--time", Time), ("--mem", Memory));

    private string? CpusText => Cpus?.ToString(CultureInfo.InvariantCulture);

    private string? GpuResource => Gpus is null ? null : $"gpu:{Gpus}";

    public Resources Checked()
    {
        const string TimeForms = "MINUTES, HOURS:MINUTES:SECONDS or DAYS-HOURS, such as 30, 2:00:00 or 1-12";
        const string GpuForms = "a number above zero, or a type and a number, such as 1 or a100:2";
        Expect("--partition", Partition, name => name.Length > 0, "a name");
        Expect("--account", Account, name => name.Length > 0, "a name");
        Expect("--time", Time, TimeLimit().IsMatch, TimeForms);
        Expect("--cpus", CpusText, _ => Cpus > 0, "a number above zero");
        Expect("--mem", Memory, Size().IsMatch, "a whole number with a unit, such as 500M or 4G");
        Expect("--gpus", Gpus, GpuCount().IsMatch, GpuForms);
        foreach (string option in Others) CheckPassedOn(option);
        return this;
    }

    private static void CheckPassedOn(string option)
    {
        const string Form = "one option of sbatch with its value attached, such as --sbatch=--qos=long";
        Expect("--sbatch", option, OneOption().IsMatch, Form);
        string name = option.StartsWith("--", StringComparison.Ordinal) ? option.Split('=')[0] : option[..2];
        if (!Reserved.Contains(name)) return;
        string cause = $"{name} cannot be passed on: 'submit' would lose track of its jobs";
        throw new Location($"--sbatch={option}").Error(cause);
    }

    private static void Expect(string option, string? value, Func<string, bool> isValid, string expected)
    {
        if (value is null) return;
        if (value.Any(char.IsControl) || !isValid(value))
            throw new Location($"{option} {value}").Error($"expected {expected}");
    }

    private static IEnumerable<string> Given(params IEnumerable<(string Name, string? Value)> options) =>
        options.Where(option => option.Value is not null).Select(option => $"{option.Name}={option.Value}");

    [GeneratedRegex("^([0-9]+-)?[0-9]+(:[0-9]+){0,2}$|^(?i:unlimited|infinite)$")]
    private static partial Regex TimeLimit();

    [GeneratedRegex("^([0-9]{1,15})(?:([KMGT])B?)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Size();

    [GeneratedRegex("^([A-Za-z0-9_.-]+:)?[1-9][0-9]*$")]
    private static partial Regex GpuCount();

    [GeneratedRegex("^--[a-z][a-z0-9-]*(=.*)?$|^-[A-Za-z][^ ]*$")]
    private static partial Regex OneOption();
}
