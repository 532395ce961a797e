using MalariaHpc.Language.Models;
using MalariaHpc.Studies.Analysis;
using static MalariaHpc.Tests.Studies.Analysis.Epidemic;

namespace MalariaHpc.Tests.Studies.Analysis;

/// <summary>R0 against closed forms, both on the host and inside the step program.</summary>
public sealed class ReproductionTests : IDisposable
{
    private const string Outbreak = "S = 990, I = 10, R = 0", Recovery = "I > R: 0.1 * I";

    /// <summary>One step, short enough for the stiffest model here: a path that fails has no outcomes.</summary>
    private const string Instant = "time = { end = 1e-9, step = 1e-9, record = 1e-9 }\n";

    /// <summary>Each has a parameter b of 0.3.</summary>
    private static readonly Dictionary<string, (string Model, double R0)> Cases = new()
    {
        ["closed, standard incidence"] = (Model("I", Outbreak, "b = 0.3", "S > I: b * S * I / (S + I + R)", Recovery), 3),
        ["closed, mass action"] = (Model("I", Outbreak, "b = 0.3", "S > I: b * S * I / 1000", Recovery), 3),
        ["closed, partly immune"] = (Model("I", "S = 590, I = 10, R = 400", "b = 0.3", "S > I: b * S * I / (S + I + R)", Recovery), 1.8),
        ["closed, immunity wanes"] = (Model("I", "S = 590, I = 10, R = 400", "b = 0.3", "S > I: b * S * I / 1000", Recovery, "R > S: 1e-5 * b * R"), 3),
        ["births balance deaths"] = (Model("I", "S = 590, I = 10, R = 400", "b = 0.3, mu = 4e-5", "> S: mu * (S + I + R)", "S > I: b * S * I / 1000", Recovery,
            "S >: mu * S", "I >: mu * I", "R >: mu * R"), 0.3 / 0.10004),
        ["shares, with no susceptible states"] =
            (Model("x y", "x = 0.1, y = 0.1", "b = 0.3", "> x: 2 * b * y * (1 - x)", "> y: b * x * (1 - y)", "x >: 0.01 * x", "y >: 0.1 * y"), Math.Sqrt(180)),
        ["logistic growth from a few"] =
            (Model("I", "S = 1e-3, I = 0", "b = 0.3", "> S: b * S * (1 - S / 1e6)", "S >: 0.1 * S", "S > I: 1e-6 * S * I", "I >: 0.2 * I"), 10.0 / 3),
        ["logistic growth from too many"] = (Model("I", "S = 1e9, I = 1", "b = 0.3", "> S: b * S * (1 - S / 1000)", "S > I: 1e-3 * S * I", "I >: 0.2 * I"), 5),
        ["just above an Allee threshold"] =
            (Model("I", "S = 101, I = 0", "b = 0.3", "> S: b * S * (S / 100 - 1) * (1 - S / 1000)", "S > I: 1e-3 * S * I", "I >: 0.2 * I"), 5),
        ["just below an Allee threshold"] =
            (Model("I", "S = 99, I = 0", "b = 0.3", "> S: b * S * (S / 100 - 1) * (1 - S / 1000)", "S > I: 1e-3 * S * I", "I >: 0.2 * I"), 0),
        ["larvae that crowd"] = (Model("I", "L = 0, S = 5, I = 1", "b = 0.3", "> L: 10 * b * S", "L > S: 0.1 * L",
            "L >: 0.1 * L + 1e-3 * L^2", "S >: 0.1 * S", "S > I: 1e-3 * S * I", "I >: 0.1 * I"), 28),
        ["relapse"] = (Model("I R", Outbreak, "b = 0.3", "S > I: b * S * I / 1000", Recovery, "R > I: 0.03 * R", "R > S: 0.01 * R"), 12),
        ["infected births"] = (Model("I", "S = 1, I = 1", "b = 0.3", "> S: 100", "> I: 0.02 * I", "S >: 0.1 * S", "S > I: b * S * I / 1000", "I >: 0.1 * I"), 3.2),
        ["imported cases"] = (Model("I", Outbreak, "b = 0.3", "S > I: (b * I / 1000 + 1e-3) * S", "> I: 2", Recovery, "R > S: 0.1 * R"), 3),
        ["kinks at zero"] = (Model("I", Outbreak, "b = 0.3", "S > I: if(I > 0, S * (1 - exp(-b * max(0, I) / 1000)), 0)", Recovery), 3),
        ["a dead end"] = (Model("I R", Outbreak, "b = 0.3", "S > R: b * S * I / 1000", "I >: 0.1 * I", "R >: 0.1 * R"), 0),
        ["incidence of second order"] = (Model("I", Outbreak, "b = 0.3", "S > I: b * S * I^2", Recovery), 0),
        ["two equal patches, coupled one way"] =
            (Model("I J", "I = 0.1, J = 0.1", "b = 0.3", "> I: b * I * (1 - I)", "> J: b * (I + J) * (1 - J)", "I >: 0.1 * I", "J >: 0.1 * J"), 3),
        ["a tally that grows for ever"] =
            (Model("I", "S = 1, I = 1, D = 0", "b = 0.3", "> S: 100", "S > D: 0.1 * S", "S > I: b * S * I / 1000", "I > D: 0.1 * I"), 3),
    };

    private readonly Sandbox sandbox = new();

    public static TheoryData<string> Names => [.. Cases.Keys];

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [MemberData(nameof(Names))]
    public void R0_meets_its_closed_form(string name)
    {
        var (model, expected) = Cases[name];
        Near(expected, sandbox.Analyse(model).R0, 1e-10);
        Near(expected, sandbox.Run(Instant + "sweep.b = [0.2, 0.3]\noutcomes.r = 'r0()'", model).Outcome("r", scenario: 1)["mean"], 1e-10);
    }

    [Theory]
    [InlineData("does not settle", "> S: b * S", "S > I: S * I / (S + I + R)", Recovery)]
    [InlineData("does not settle", "> S: b", "S > I: 1e-3 * S * I", Recovery)]
    [InlineData("no finite slope", "S >: b * S", "S > I: S * I / (S + I)", Recovery)]
    [InlineData("no finite slope", "S > I: b * sqrt(I)", Recovery)]
    [InlineData("never recover", "S > I: 1e-3 * b * S * I")]
    [InlineData("runs backwards", "S > I: -1e-3 * b * I", Recovery)]
    public void Where_there_is_no_R0_the_outcome_fails_and_the_cause_is_given(string cause, params string[] flows)
    {
        string model = Model("I", Outbreak, "b = 0.3", flows);
        Findings findings = sandbox.Analyse(model);
        var results = sandbox.Run(Instant + "sweep.b = [0.3]\noutcomes.r = 'r0()'", model);

        Assert.True(double.IsNaN(findings.R0));
        Assert.Contains(cause, findings.Notes[0]);
        Assert.Equal((0, 1), (results.Outcome("r")["count"], results.Outcome("r")["failed"]));
        Assert.Contains(results.Record.Warnings, warning => warning.Contains(cause));
    }

    [Theory]
    [InlineData("closed, standard incidence", "initial population")]
    [InlineData("births balance deaths", "initial population")]
    [InlineData("imported cases", "even when nobody is infected (f0, f1)")]
    public void What_R0_rests_on_is_said(string name, string remark)
    {
        Assert.Contains(sandbox.Analyse(Cases[name].Model).Notes, note => note.Contains(remark));
        Assert.Single(sandbox.Run(Instant + "outcomes.r = 'r0()'", Cases[name].Model).Record.Warnings, warning => warning.Contains(remark));
    }

    [Fact]
    public void A_model_of_70_states_meets_its_closed_form()
    {
        string model = Patches(10, i => 0.05 + (0.01 * i));
        double infectious = Enumerable.Range(0, 10).Average(i => 1 / (0.0501 + (0.01 * i))), expected = 0.3 * Math.Sqrt(0.1 / 0.1001 * infectious * 5 * 0.5 / 0.1);
        Findings findings = sandbox.Analyse(model);

        Near(expected, findings.R0, 1e-11);
        Assert.Equal(Stability.Stable, Assert.Single(findings.Endemic).Stability);
        Near(expected, sandbox.Run(Instant + "sweep.a = [0.3]\noutcomes.r = 'r0()'\noutput.series = []", model).Outcome("r")["mean"], 1e-11);
    }

    [Fact]
    public void Bisection_agrees_with_the_eigenvalues_on_generated_models()
    {
        var random = new System.Random(1);
        for (int trial = 0; trial < 150; trial++)
        {
            int n = random.Next(1, 10);
            string[] names = [.. Enumerable.Range(0, n).Select(i => $"x{i}")];

            // A ring of infections is periodic until further links break it.
            List<string> flows = [.. names.SelectMany((name, i) => (string[])[$"> {names[(i + 1) % n]}: {Rate()} * {name}", $"{name} >: {Rate()} * {name}"])];
            foreach (var (from, to) in Enumerable.Range(0, random.Next(2 * n)).Select(_ => (names[random.Next(n)], names[random.Next(n)])))
                flows.Add(from == to || flows.Count % 2 == 0 ? $"> {to}: {Rate()} * {from}" : $"{from} > {to}: {Rate()} * {from}");

            string model = Model(string.Join(' ', names), string.Join(", ", names.Select(name => $"{name} = 1")), "", flows);
            Reproduction reproduction = new ReproductionNumber(new(ModelReader.Read(model, "generated.toml"), [])).OnHost([])([]);
            Near(Spectrum.NextGenerationRadius(reproduction), reproduction.R0, 1e-10);
        }

        double Rate() => Math.Pow(10, -3 * random.NextDouble());
    }
}
