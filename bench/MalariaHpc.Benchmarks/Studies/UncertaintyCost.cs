namespace MalariaHpc.Benchmarks.Studies;

/// <summary>How much longer the benchmark job takes, from start to exit, with one uncertain input of each distribution.</summary>
internal sealed class UncertaintyCost : IMeasurement
{
    private const int Pairs = 5;

    private const string Inputs = """

        [uncertainty.inputs]
        sigma_v = { lognormal = [1.06, 0.2] }
        beta_h = { beta = [18, 2] }
        beta_v = { triangular = [0.6, 0.8, 0.9] }
        gamma_h = { loguniform = [0.002, 0.007] }
        nu_h = { gamma = [25, 0.0033] }
        mu_v = { uniform = [0.05, 0.1] }
        I_h = { normal = [25000, 2500] }
        """;

    public string Name => "uncertainty-cost";

    public void Run(Workbench bench)
    {
        string plain = Workbench.Job("benchmark");
        foreach (var (design, inputs) in ((string, int)[])[("sobol", 2), ("sobol", 7), ("latin-hypercube", 7), ("random", 7)])
        {
            string uncertain = bench.Write("uncertain.toml", File.ReadAllText(plain) + string.Join('\n', Inputs.Split('\n').Take(2 + inputs)));
            double ratio = Workbench.PairedRatio(Pairs, () => Seconds(uncertain, "--set", $"uncertainty.design={design}"), () => Seconds(plain));
            Console.WriteLine($"{design}: {inputs} uncertain inputs add {ratio - 1:P0}");
        }

        double Seconds(string job, params string[] more) => bench.Malariahpc(["run", job, "--out", "out", "--overwrite", "--quiet", "--backend", "cpu", .. more]).Seconds;
    }
}
