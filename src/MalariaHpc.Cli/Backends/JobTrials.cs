using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Gpu.Conformance;
using MalariaHpc.Jobs;

namespace MalariaHpc.Cli.Backends;

/// <summary>Short jobs that cover each built-in model, scheme, precision, kind of policy and of outcome.</summary>
internal static class JobTrials
{
    private const string Seirs = """
        model = "seirs-sei"
        time = { end = 3.5, step = 0.1 }
        noise = { beta_h = 0.18, beta_v = 2.5 }
        ensemble.paths = 67
        outcomes.cases = "total(onset)"

        """;

    private const string Ghana = """
        model = "ghana"
        time = { end = 6, step = 0.25, record = 2 }
        policies.steady = { u1 = 0.2, u2 = "0.1 * exp(-t / 3)" }
        sweep.beta_h = [0.3, 0.6, 1e30]

        """;

    private const string Bednets = """
        model = "bednets"
        time = { end = 4, step = 0.2 }
        ensemble.paths = 45
        initial.I_h = 6

        """;

    private const string Single = "ensemble.precision = \"single\"\n";

    public static IReadOnlyList<(string Name, string Text)> All { get; } =
    [
        ("seirs-sei, euler-maruyama, double", Seirs),
        ("seirs-sei, euler-maruyama, single", Seirs + Single),
        ("ghana, rk4, double, a sweep that overflows", Ghana),
        ("ghana, rk4, single, a sweep that overflows", Ghana + Single),
        ("bednets, demographic noise, a sweep, feedback", Bednets + """
            parameters.Lambda_v = "10000 / 21 * (1 + 0.5 * sin(2 * pi * t / 365))"
            noise = { beta_max = "0.2 * beta_max", demographic = true }
            sweep.b = [0.25, 0.5, 0.75]
            policies = { none = {}, reactive = { u = "if(I_h / N_h > 0.02, 0.8, 0.1)" } }
            outcomes = { cases = "total(infection)", worst = "log(peak(I_h))", outbreak = "first(I_h > 40)" }
            output.series = ["I_h", "infection", "u"]
            """),
        ("bednets, uncertain inputs, r0", Bednets + """
            outcomes.reproduction = "r0()"
            [uncertainty]
            design = "sobol"
            inputs = { b = { beta = [4, 2] }, gamma_h = { lognormal = [-1.5, 0.2] }, I_v = { uniform = [500, 1000] } }
            """),
        ("bednets, tau-leap", Bednets + "ensemble.scheme = \"tau-leap\""),
        ("bednets, an optimised policy in a sweep", Bednets + """
            noise.beta_max = 0.02
            sweep.b = [0.25, 0.5]
            policies.best.optimize = "deterministic"
            """),
    ];

    /// <summary>Schedules are optimised on the processor, as they are in a run.</summary>
    public static Trial Create(string text)
    {
        Plan plan = JobReader.Parse(text, "the conformance suite").Outline;
        using var processor = new CpuDevice(1);
        using var worker = new Worker(processor);
        var points = new PointRange(0, plan.Experiment.Sweep.Points);
        double[] schedules = plan.Schedules(points, worker, new());
        var batch = plan.Experiment.Batch(points, 0, (int)plan.Experiment.Paths, schedules);
        return new(plan.Programs, batch) { Rules = [plan.Experiment.Rules] };
    }
}
