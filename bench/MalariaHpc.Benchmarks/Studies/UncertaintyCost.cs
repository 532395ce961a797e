namespace MalariaHpc.Benchmarks.Studies;

/// <summary>What uncertain inputs, one of each distribution, add to the benchmark job from start to exit.</summary>
internal sealed class UncertaintyCost : IMeasurement
{
    private const int Pairs = 5;

    private static readonly string[] Inputs =
    [
        "sigma_v = { lognormal = [1.06, 0.2] }",
        "beta_h = { beta = [18, 2] }",
        "beta_v = { triangular = [0.6, 0.8, 0.9] }",
        "gamma_h = { loguniform = [0.002, 0.007] }",
        "nu_h = { gamma = [25, 0.0033] }",
        "mu_v = { uniform = [0.05, 0.1] }",
        "I_h = { normal = [25000, 2500] }",
    ];

    private static readonly (string Design, int Inputs)[] Cases =
        [("sobol", 2), ("sobol", 7), ("latin-hypercube", 7), ("random", 7)];

    public string Name => "uncertainty-cost";

    public void Run(Workbench bench)
    {
        string plain = Workbench.Job("benchmark");
        foreach (var (design, inputs) in Cases)
        {
            string section = "\n[uncertainty.inputs]\n" + string.Join('\n', Inputs.Take(inputs));
            string uncertain = bench.Write("uncertain.toml", File.ReadAllText(plain) + section);
            string[] withDesign = Workbench.Set($"uncertainty.design={design}");
            double ratio = Workbench.PairedRatio(Pairs, () => Seconds(uncertain, withDesign), () => Seconds(plain));
            Console.WriteLine($"{design}: {inputs} uncertain inputs add {ratio - 1:P0}");
        }

        double Seconds(string job, params string[] more)
        {
            string[] run = ["run", job, "--out", "out", "--overwrite", "--quiet", "--backend", "cpu", .. more];
            return bench.Malariahpc(run).Seconds;
        }
    }
}
