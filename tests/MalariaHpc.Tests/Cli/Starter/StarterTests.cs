using System.Text.RegularExpressions;
using MalariaHpc.Cli.Starter;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Cli.Starter;

public sealed class StarterTests
{
    [Fact]
    public void A_new_job_runs_without_a_warning_and_is_never_written_over()
    {
        using var sandbox = new Sandbox();
        Assert.Contains("malariahpc run 'my study.toml'", sandbox.Cli("new", "my study").Expect(0).Output);
        sandbox.Cli("run", "my study.toml", "--set", "ensemble.paths=256").Expect(0);
        Assert.Empty(ResultFolder.OpenFinished(sandbox.PathOf("results", "my study")).Record.Warnings);

        string edited = sandbox.Write("my study.toml", "edited");
        sandbox.Cli("new", "my study.toml").Expect(2);
        Assert.Equal("edited", File.ReadAllText(edited));
    }

    [Fact]
    public void What_it_suggests_is_valid_too()
    {
        using var sandbox = new Sandbox();
        string text = File.ReadAllText(StarterJob.Write(sandbox.PathOf("study")));
        int suggestions = text.IndexOf("\n##");
        string uncommented = text[..suggestions] + Regex.Replace(text[suggestions..], "(?m)^#", "");
        Assert.Equal(4 * 5, sandbox.Read(uncommented).Experiment.Scenarios);
    }

    [Theory]
    [InlineData("")]
    [InlineData(".")]
    [InlineData("folder/")]
    [InlineData("--force")]
    public void A_name_is_needed(string name) => Assert.Throws<InputException>(() => StarterJob.Write(name));
}
