using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using MalariaHpc.Benchmarks;

// `measure [NAME]...` runs whole-job measurements; anything else goes to BenchmarkDotNet, for example `--filter '*'`.
if (args is not ["measure", .. var wanted])
{
    // In process, because the benchmarks reach into the engine's internals.
    var config = DefaultConfig.Instance.AddJob(Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance).AsDefault()).AddDiagnoser(MemoryDiagnoser.Default);
    return BenchmarkSwitcher.FromAssembly(typeof(IMeasurement).Assembly).Run(args, config).Any(summary => summary.HasCriticalValidationErrors) ? 1 : 0;
}

List<IMeasurement> all = [.. typeof(IMeasurement).Assembly.GetTypes().Where(type => type.IsClass && type.IsAssignableTo(typeof(IMeasurement)))
    .Select(Activator.CreateInstance).OfType<IMeasurement>().OrderBy(measurement => measurement.Name, StringComparer.Ordinal)];
if (wanted.Except(all.Select(measurement => measurement.Name)).Any())
{
    Console.Error.WriteLine($"The measurements are: {string.Join(", ", all.Select(measurement => measurement.Name))}");
    return 2;
}

foreach (IMeasurement measurement in all.Where(measurement => wanted.Length == 0 || wanted.Contains(measurement.Name)))
{
    Console.WriteLine($"## {measurement.Name}");
    using var bench = new Workbench();
    measurement.Run(bench);
    Console.WriteLine();
}

return 0;
