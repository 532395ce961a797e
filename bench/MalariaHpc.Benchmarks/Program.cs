using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using MalariaHpc.Benchmarks;

// `measure [NAME]...` runs whole-job measurements. Anything else, such as `--filter '*'`, goes to BenchmarkDotNet.
return args is ["measure", .. var wanted] ? Measure(wanted) : Benchmark(args);

static int Benchmark(string[] arguments)
{
    // In process, because the benchmarks reach into the engine's internals.
    Job job = Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance).AsDefault();
    ManualConfig config = DefaultConfig.Instance.AddJob(job).AddDiagnoser(MemoryDiagnoser.Default);
    var summaries = BenchmarkSwitcher.FromAssembly(typeof(IMeasurement).Assembly).Run(arguments, config);
    return summaries.Any(summary => summary.HasCriticalValidationErrors) ? 1 : 0;
}

static int Measure(string[] wanted)
{
    IMeasurement[] all = [.. Measurements().OrderBy(measurement => measurement.Name, StringComparer.Ordinal)];
    string[] names = [.. all.Select(measurement => measurement.Name)];
    if (wanted.Except(names).Any())
    {
        Console.Error.WriteLine($"The measurements are: {string.Join(", ", names)}");
        return 2;
    }

    foreach (IMeasurement measurement in all)
    {
        if (wanted.Length == 0 || wanted.Contains(measurement.Name)) Run(measurement);
    }

    return 0;
}

static IEnumerable<IMeasurement> Measurements() => typeof(IMeasurement).Assembly.GetTypes()
    .Where(type => type.IsClass && type.IsAssignableTo(typeof(IMeasurement)))
    .Select(Activator.CreateInstance)
    .OfType<IMeasurement>();

static void Run(IMeasurement measurement)
{
    Console.WriteLine($"## {measurement.Name}");
    using var bench = new Workbench();
    measurement.Run(bench);
    Console.WriteLine();
}
