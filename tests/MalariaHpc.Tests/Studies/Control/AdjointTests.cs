using System.Text;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Studies.Control;
using static MalariaHpc.Tests.Studies.Control.Problems;

namespace MalariaHpc.Tests.Studies.Control;

public sealed class AdjointTests : IDisposable
{
    private const string NearZero = """
        states = { S = 10, I = 0.01, R = 0 }
        parameters = { beta = 0.2, gamma = 0.5 }
        controls.u = { min = 0, max = 1 }
        flows.infection = { from = "S", to = "I", rate = "(1 - u) * beta * S * I" }
        flows.recovery = { from = "I", to = "R", rate = "(gamma + u) * I" }
        cost = { running = "100 * I + u^2", terminal = "R^2" }
        """;

    private static readonly string Training = Optimising(2, 0.1, "expected") + """
        noise.gamma = 2
        uncertainty.inputs.beta.uniform = [0.1, 0.3]

        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("seirs-sei")]
    [InlineData("bednets")]
    [InlineData("ghana")]
    public void The_gradient_of_a_built_in_model_matches_finite_differences(string model) =>
        CheckGradient(Deterministic(sandbox.Read($"model = '{model}'\n{Optimising(20, 0.1)}").Experiment));

    [Fact]
    public void The_gradient_of_generated_models_matches_finite_differences()
    {
        for (int seed = 0; seed < 20; seed++)
        {
            string feedback = seed % 2 == 0 ? "" : "policies.best.w = 'x0 / (1 + x0 + x1)'";
            CheckGradient(Deterministic(sandbox.Read(Optimising(1, 0.05) + feedback, Generated(new(seed))).Experiment));
        }
    }

    [Fact]
    public void The_pathwise_gradient_matches_finite_differences_while_noise_is_limited()
    {
        var job = sandbox.Read(Training + "ensemble.paths = 64", NearZero);
        var plain = sandbox.Run("time.end = 2\nnoise.gamma = 2\nensemble.paths = 64", NearZero);
        Assert.Contains(plain.Record.Warnings, warning => warning.Contains("limited near zero"));

        // The difference is short, so that next to no path crosses a kink of the limiter within it.
        MeanCost cost = Expected(job.Experiment);
        CheckGradient(cost, h: 1e-7);
        CheckGradient(new Knots(cost, 3), h: 1e-7);
    }

    [Fact]
    public void The_gradient_has_the_same_bits_for_any_threads_and_vector_width()
    {
        var experiment = sandbox.Read(Training, NearZero).Experiment;
        double[] schedule = [.. Enumerable.Repeat(0.3, 20)];
        var costs = Instructions.Widths.Select((bits, i) => Expected(experiment, bits, threads: 1 + (i % 3)));
        Iterate[] results = [.. costs.Select(cost => Evaluated(cost, schedule))];

        Assert.True(results.Length > 1 && results[0].IsFinite);
        Assert.All(results, result => Assert.Equal(results[0].Cost, result.Cost));
        Assert.All(results, result => Assert.Equal(results[0].Gradient, result.Gradient));
    }

    [Fact]
    public void A_compartment_that_stays_empty_under_a_root_spoils_nothing()
    {
        var experiment = sandbox.Read(Optimising(10, 0.1), """
            states = { X = 5, Y = 0 }
            controls.u = { min = 0, max = 1 }
            flows.out = { from = "X", rate = "0.2 * u * X + sqrt(Y) * X + if(Y > 0, X / Y, 0)" }
            flows.growth = { to = "Y", rate = "u * Y^0.7" }
            cost.running = "X + u^2 + if(Y > 0, Y * log(Y), 0)"
            """).Experiment;

        CheckGradient(Deterministic(experiment));
    }

    [Fact]
    public void A_solve_stops_when_it_is_told_to()
    {
        var experiment = sandbox.Read($"model = 'bednets'\n{Optimising(100, 0.1)}").Experiment;
        var problem = new DeterministicProblem(experiment, experiment.Policies[0]);

        Assert.ThrowsAny<OperationCanceledException>(() => problem.Solve([], new(canceled: true)));
    }

    private static MeanCost Deterministic(Experiment experiment) =>
        new DeterministicProblem(experiment, experiment.Policies[0]).CostAt([], default);

    private static MeanCost Expected(Experiment experiment, int? vectorBits = null, int threads = 1)
    {
        var problem = new ExpectedProblem(experiment, experiment.Policies[0], vectorBits);
        return problem.CostAt([], Deterministic(experiment).Box, new(threads, default));
    }

    private static Iterate Evaluated(IObjective objective, double[] values)
    {
        var iterate = new Iterate(values.Length);
        values.CopyTo(iterate.Values, 0);
        objective.Evaluate(iterate);
        return iterate;
    }

    /// <summary>For each control along a random direction, against the sum of the terms' sizes.</summary>
    private static void CheckGradient(IObjective objective, double h = 1e-5)
    {
        Box box = objective.Box;
        var random = new System.Random(1);
        double[] values = [.. box.Upper.Select(upper => upper * (0.1 + (0.8 * random.NextDouble())))];
        double[] gradient = Evaluated(objective, values).Gradient;
        for (int control = 0; control < box.Controls; control++)
        {
            double[] direction = new double[values.Length];
            for (int i = control; i < values.Length; i += box.Controls) direction[i] = (2 * random.NextDouble()) - 1;
            double[] terms = [.. gradient.Zip(direction, (g, d) => g * d)];
            Assert.True(terms.Sum(Math.Abs) > 0, $"The cost is {CostAt(0)}, and its slope {terms.Sum()}.");
            Assert.Equal((CostAt(h) - CostAt(-h)) / (2 * h), terms.Sum(), 1e-6 * terms.Sum(Math.Abs));

            double CostAt(double distance) =>
                Evaluated(objective, [.. values.Zip(direction, (value, d) => value + (distance * d))]).Cost;
        }
    }

    /// <summary>Flows between a few compartments, whose rates a head are products of smooth positive factors.</summary>
    private static string Generated(System.Random random)
    {
        int states = random.Next(2, 6);
        var text = new StringBuilder("parameters.k = '0.4 + 0.1 * sin(5 * t)'\n");
        foreach (char control in "uvw") text.AppendLine($"controls.{control} = {{ min = 0, max = 1 }}");
        for (int i = 0; i < states; i++)
        {
            text.AppendLine($"states.x{i} = {0.5 + random.NextDouble()}");
            int to = (i + random.Next(1, states)) % states;
            string rate = $"x{i} * {Factor()} * {Factor()}";
            text.AppendLine($"flows.move{i} = {{ from = 'x{i}', to = 'x{to}', rate = '{rate}' }}");
        }

        text.AppendLine($"flows.birth = {{ to = 'x0', rate = 'u * {Factor()} + v * {Factor()} + w' }}");
        text.AppendLine($"cost = {{ running = 'move0 + {Factor()} * {Factor()}', terminal = 'x1^2 * {Factor()}' }}");
        return text.ToString();

        string Factor()
        {
            var (a, b) = (Name(), Name());
            string[] forms =
            [
                a, $"exp(-{a})", $"sqrt({a} + {b})", $"log(1 + {a})",
                $"{a} / (1 + {b})", $"{a}^(1 + k)", $"(1 + {a})^(-{b})", $"cos({a} * {b} + t)^2",
            ];
            return forms[random.Next(forms.Length)];
        }

        string Name() => random.Next(2) == 0 ? $"x{random.Next(states)}" : "uvwk"[random.Next(4)].ToString();
    }
}
