using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Cli;

public sealed class ClosedStreamTests
{
    [Theory]
    [InlineData(">&- 2>&-")]
    [InlineData(">/dev/full 2>/dev/full")]
    [InlineData("2>&1 | true")]
    public void A_run_that_cannot_speak_still_succeeds(string redirection)
    {
        using var box = new Sandbox();
        box.Write("job.toml", "model = 'bednets'\ntime.end = 2");
        Shell(box, $"run job.toml --out out --no-report {redirection}").Expect(0);
        Assert.True(ResultFolder.Open(box.PathOf("out")).Record.IsFinished);
        Shell(box, $"run missing.toml {redirection}").Expect(2);
    }

    [Fact]
    public void A_command_whose_result_is_its_output_fails_without_it()
    {
        using var box = new Sandbox();
        Shell(box, "models bednets >/dev/full").Expect(1);
    }

    private static Exit Shell(Sandbox box, string rest)
    {
        Command.Require(OperatingSystem.IsLinux(), "Linux");
        return Command.Run(Command.Of("bash", box.Root, "-o", "pipefail", "-c", $"\"$0\" {rest}", Command.ProgramPath));
    }
}
