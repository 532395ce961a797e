using System.Text.Json;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Cli;

public sealed class CommandLineTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void A_run_prints_its_summary_and_leaves_its_record_and_log()
    {
        sandbox.Write("my job.toml", """
            model = 'bednets'
            seed = 5
            time.end = 2
            noise.demographic = true
            ensemble.paths = 100
            outcomes.never = 'first(I_h > 1e9)'
            """);
        Exit exit = sandbox.Cli("run", "my job.toml", "--set", "parameters.b=0.5").Expect(0);

        Assert.Contains("(100 missing)", exit.Output);
        Assert.Contains("Running", exit.Error);
        string recordText = File.ReadAllText(sandbox.PathOf("results", "my job", "run.json"));
        JsonElement record = JsonDocument.Parse(recordText).RootElement;
        Assert.Equal(1, record.GetProperty("format").GetInt32());
        Assert.Equal("complete", record.GetProperty("status").GetString());
        Assert.Equal(5, record.GetProperty("seed").GetInt32());
        Assert.Equal(2000, record.GetProperty("path_steps").GetInt32());
        Assert.Contains("b = 0.5", record.GetProperty("job").GetString());
        Assert.Contains("[flows]", record.GetProperty("model").GetString());
        string[] keys = ["versions", "device", "threads", "seconds", "warnings"];
        Assert.All(keys, key => Assert.True(record.TryGetProperty(key, out _), key));
        string[] log = File.ReadAllLines(sandbox.PathOf("results", "my job", "run.log"));
        Assert.NotEmpty(log);
        Assert.All(log, line => Assert.True(JsonDocument.Parse(line).RootElement.TryGetProperty("@t", out _)));
    }

    [Theory]
    [InlineData("job.toml:3:12: the model has no parameter 'gama_h'; did you mean 'gamma_h'?", "run", "job.toml")]
    [InlineData("does not exist", "run", "other.toml")]
    [InlineData("did you mean '--threads'?", "run", "job.toml", "--thread", "1")]
    [InlineData("did you mean 'check'?", "chek")]
    [InlineData("--threads 0", "run", "job.toml", "--threads", "0")]
    [InlineData("did you mean 'bednets'?", "check", "bednet")]
    [InlineData("did you mean 'ghana'?", "models", "gana")]
    public void Bad_input_exits_with_2_and_writes_nothing(string message, params string[] arguments)
    {
        sandbox.Write("job.toml", "model = 'bednets'\ntime.end = 2\nparameters.gama_h = 1");
        Exit exit = sandbox.Cli(arguments).Expect(2);
        Assert.Contains(message, exit.Error);
        Assert.Empty(exit.Output);
        Assert.Single(Directory.GetFileSystemEntries(sandbox.Root));
    }

    [Fact]
    public void Check_prints_the_plan_of_a_job_and_accepts_a_printed_model()
    {
        string plan = sandbox.Cli("check", Repository.Job("sweep")).Expect(0).Output.ReplaceLineEndings("\n");
        Assert.Matches(@"scenarios +105 .*\n(.*\n)+ +path-steps +420,000,000\n(.*\n)* +memory +about \d+ MB", plan);
        sandbox.Write("mine.toml", sandbox.Cli("models", "ghana").Expect(0).Output);
        Assert.Contains("6 states", sandbox.Cli("check", "mine.toml").Expect(0).Output);
    }

    [Fact]
    public void Bench_names_the_hardware_and_covers_precisions_and_thread_counts()
    {
        string output = sandbox.Cli("bench", "--json", "--seconds", "0.1", "--threads", "2").Expect(0).Output;
        JsonElement root = JsonDocument.Parse(output).RootElement;
        var results = root.GetProperty("results").EnumerateArray();
        List<JsonElement> cpu = [.. results.Where(result => Text(result, "backend") == "cpu")];
        var settings = cpu.Select(result => (result.GetProperty("threads").GetInt32(), Text(result, "precision")));
        Assert.Equal([(1, "double"), (1, "single"), (2, "double"), (2, "single")], settings.Take(4));
        Assert.All(cpu, result => Assert.StartsWith(Text(root, "processor"), Text(result, "device")));
        Assert.All(cpu, result => Assert.True(result.GetProperty("path_steps_per_second").GetDouble() > 0));
    }

    [Fact]
    public void Results_are_the_same_without_AVX_512_without_any_intrinsics_and_in_another_locale()
    {
        ResultFolder Run(string name, params (string Key, string Value)[] environment)
        {
            string[] arguments =
            [
                "run", Repository.Job("sweep"), "--out", name, "--no-report",
                "--set", "ensemble.paths=17000", "--set", "time.end=1",
                "--set", "sweep.b=[0.3]", "--set", "sweep.gamma_h=[0.2]",
            ];
            var start = Command.Malariahpc(sandbox.Root, arguments);
            foreach (var (key, value) in environment) start.Environment[key] = value;
            Command.Run(start).Expect(0);
            return ResultFolder.Open(sandbox.PathOf(name));
        }

        ResultFolder plain = Run("plain");
        ResultFolder narrow = Run(
            "narrow", ("DOTNET_EnableAVX512", "0"), ("LC_ALL", "de_DE.UTF-8"), ("TZ", "Pacific/Kiritimati"));
        ResultFolder scalar = Run("scalar", ("DOTNET_EnableHWIntrinsic", "0"));
        Assert.DoesNotContain("AVX-512", narrow.Record.Device);
        Assert.Contains("scalar", scalar.Record.Device);
        SameResults(plain, narrow);
        SameResults(plain, scalar);
    }

    private static string Text(JsonElement element, string key) => element.GetProperty(key).GetString();
}
