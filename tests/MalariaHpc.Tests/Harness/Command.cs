using System.Diagnostics;

namespace MalariaHpc.Tests.Harness;

internal sealed record Exit(int Code, string Output, string Error)
{
    public Exit Expect(int code)
    {
        Assert.True(Code == code, $"Exit code {Code}, not {code}.\n{Output}\n{Error}");
        Assert.DoesNotContain("   at ", Error);
        return this;
    }
}

/// <summary>Other processes.</summary>
internal static class Command
{
    public static string ProgramPath { get; } =
        Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "malariahpc.exe" : "malariahpc");

    public static ProcessStartInfo Malariahpc(string folder, params string[] arguments) =>
        Of(ProgramPath, folder, arguments);

    public static ProcessStartInfo Of(string program, string folder, params string[] arguments) =>
        new(program, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

    public static Exit Run(ProcessStartInfo start)
    {
        using var process = Process.Start(start);
        return Finish(process);
    }

    public static Exit Finish(Process process)
    {
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        Task<string> error = process.StandardError.ReadToEndAsync();
        if (!process.WaitForExit(TimeSpan.FromMinutes(10))) process.Kill(entireProcessTree: true);
        process.WaitForExit();
        return new(process.ExitCode, output.Result, error.Result);
    }

    /// <summary>The full path of a program on the PATH, or null.</summary>
    public static string Find(string name)
    {
        string[] folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        return folders.Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
    }

    /// <summary>
    /// Skips a test whose outside tool is absent, except in the project's own CI, which installs them all.
    /// </summary>
    public static void Require(bool isPresent, string what)
    {
        bool isRequired = Environment.GetEnvironmentVariable("MALARIAHPC_REQUIRE_TOOLS") == "1";
        if (isRequired) Assert.True(isPresent, $"{what} is missing.");
        Assert.SkipUnless(isPresent, $"{what} is not available.");
    }
}
