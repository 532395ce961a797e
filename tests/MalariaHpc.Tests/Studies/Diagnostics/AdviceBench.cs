using System.Text.RegularExpressions;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Studies.Diagnostics;

/// <summary>For tests that provoke a warning, read its advice out of its own words, and follow it.</summary>
public abstract class AdviceBench : IDisposable
{
    /// <summary>A number or a quoted text, as it would be copied into a job.</summary>
    protected const string Value = """(?:"[^"]*"|\d+(?:\.\d+)?(?:[eE]-?\d+)?)""";

    private protected Sandbox Sandbox { get; } = new();

    public void Dispose()
    {
        Sandbox.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>The first match of a pattern in a message, or its group if it has one.</summary>
    protected static string Find(string message, string pattern)
    {
        Match match = Regex.Match(message, pattern);
        Assert.True(match.Success, $"No {pattern} in: {message}");
        return match.Groups[^1].Value;
    }

    /// <summary>The words <c>key = value</c> of a message, which serve as an override.</summary>
    protected static string Setting(string message, string key) => Find(message, $"{Regex.Escape(key)} = {Value}");

    private protected static string Warning(ResultFolder results, string words) =>
        Assert.Single(results.Record.Warnings, warning => warning.Contains(words));

    private protected static void NoWarning(ResultFolder results, string words = "")
    {
        string found = string.Join("\n", results.Record.Warnings.Where(warning => warning.Contains(words)));
        Assert.True(found.Length == 0, found);
    }

    /// <summary>The settings of the step that the warnings of a run suggest, each once.</summary>
    private protected static string[] Steps(ResultFolder results) =>
    [
        .. results.Record.Warnings.Where(warning => warning.Contains("Try time.step"))
            .Select(warning => Setting(warning, "time.step")).Distinct(),
    ];
}
