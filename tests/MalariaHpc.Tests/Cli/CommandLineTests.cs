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
        sandbox.Write("my job.toml", "model = 'bednets'\nseed = 5\ntime.end = 2\nnoise.demographic = true\nensemble.paths = 100\noutcomes.never = 'first(I_h > 1e9)'");
        Exit exit = sandbox.Cli("run", "my job.toml", "--set", "parameters.b=0.5").Expect(0);

        Assert.Contains("(100 missing)", exit.Output);
        Assert.Contains("Running", exit.Error);
        JsonElement record = JsonDocument.Parse(File.ReadAllText(sandbox.PathOf("results", "my job", "run.json"))).RootElement;
        Assert.Equal((1, "complete", 5, 2000), (record.GetProperty("format").GetInt32(), record.GetProperty("status").GetString(), record.GetProperty("seed").GetInt32(), record.GetProperty("path_steps").GetInt32()));
        Assert.Contains("b = 0.5", record.GetProperty("job").GetString());
        Assert.Contains("[flows]", record.GetProperty("model").GetString());
        Assert.All((string[])["versions", "device", "threads", "seconds", "warnings"], key => Assert.True(record.TryGetProperty(key, out _), key));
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
        Assert.Matches(@"scenarios +105 .*\n(.*\n)+ +path-steps +420,000,000\n(.*\n)* +memory +about \d+ MB", sandbox.Cli("check", Repository.Job("sweep")).Expect(0).Output.ReplaceLineEndings("\n"));
        sandbox.Write("mine.toml", sandbox.Cli("models", "ghana").Expect(0).Output);
        Assert.Contains("6 states", sandbox.Cli("check", "mine.toml").Expect(0).Output);
    }

    [Fact]
    public void Bench_names_the_hardware_and_covers_precisions_and_thread_counts()
    {
        JsonElement root = JsonDocument.Parse(sandbox.Cli("bench", "--json", "--seconds", "0.1", "--threads", "2").Expect(0).Output).RootElement;
        var cpu = root.GetProperty("results").EnumerateArray().Where(result => result.GetProperty("backend").GetString() == "cpu").ToList();
        Assert.Equal([(1, "double"), (1, "single"), (2, "double"), (2, "single")], cpu.Take(4).Select(result => (result.GetProperty("threads").GetInt32(), result.GetProperty("precision").GetString())));
        Assert.All(cpu, result => Assert.StartsWith(root.GetProperty("processor").GetString(), result.GetProperty("device").GetString()));
        Assert.All(cpu, result => Assert.True(result.GetProperty("path_steps_per_second").GetDouble() > 0));
    }

    [Fact]
    public void Results_are_the_same_without_AVX_512_without_any_intrinsics_and_in_another_locale()
    {
        ResultFolder Run(string name, params (string Key, string Value)[] environment)
        {
            var start = Command.Malariahpc(
                sandbox.Root, "run", Repository.Job("sweep"), "--out", name, "--no-report", "--set", "ensemble.paths=17000", "--set", "time.end=1", "--set", "sweep.b=[0.3]", "--set", "sweep.gamma_h=[0.2]");
            foreach (var (key, value) in environment) start.Environment[key] = value;
            Command.Run(start).Expect(0);
            return ResultFolder.Open(sandbox.PathOf(name));
        }

        ResultFolder plain = Run("plain"), narrow = Run("narrow", ("DOTNET_EnableAVX512", "0"), ("LC_ALL", "de_DE.UTF-8"), ("TZ", "Pacific/Kiritimati")), scalar = Run("scalar", ("DOTNET_EnableHWIntrinsic", "0"));
        Assert.DoesNotContain("AVX-512", narrow.Record.Device);
        Assert.Contains("scalar", scalar.Record.Device);
        SameResults(plain, narrow);
        SameResults(plain, scalar);
    }
}
