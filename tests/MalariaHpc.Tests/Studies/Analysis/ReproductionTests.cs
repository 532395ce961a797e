using MalariaHpc.Language.Models;
using MalariaHpc.Studies.Analysis;
using static MalariaHpc.Tests.Studies.Analysis.Epidemic;

namespace MalariaHpc.Tests.Studies.Analysis;

/// <summary>R0 against closed forms, both on the host and inside the step program.</summary>
public sealed class ReproductionTests : IDisposable
{
    private const string Outbreak = "S = 990, I = 10, R = 0";
    private const string PartlyImmune = "S = 590, I = 10, R = 400";
    private const string MassAction = "S > I: b * S * I / 1000";
    private const string StandardIncidence = "S > I: b * S * I / (S + I + R)";
    private const string Recovery = "I > R: 0.1 * I";
    private const string AlleeGrowth = "> S: b * S * (S / 100 - 1) * (1 - S / 1000)";

    /// <summary>One step, short enough for the stiffest model here: a path that fails has no outcomes.</summary>
    private const string Instant = "time = { end = 1e-9, step = 1e-9, record = 1e-9 }\n";

    /// <summary>Each has a parameter b of 0.3.</summary>
    private static readonly Dictionary<string, (string Model, double R0)> Cases = new()
    {
        ["closed, standard incidence"] = Case(3, "I", Outbreak, StandardIncidence, Recovery),
        ["closed, mass action"] = Case(3, "I", Outbreak, MassAction, Recovery),
        ["closed, partly immune"] = Case(1.8, "I", PartlyImmune, StandardIncidence, Recovery),
        ["closed, immunity wanes"] = Case(3, "I", PartlyImmune, MassAction, Recovery, "R > S: 1e-5 * b * R"),
        ["births balance deaths"] = (
            Model("I", PartlyImmune, "b = 0.3, mu = 4e-5",
                "> S: mu * (S + I + R)", MassAction, Recovery, "S >: mu * S", "I >: mu * I", "R >: mu * R"),
            0.3 / 0.10004),
        ["shares, with no susceptible states"] = Case(Math.Sqrt(180), "x y", "x = 0.1, y = 0.1",
            "> x: 2 * b * y * (1 - x)", "> y: b * x * (1 - y)", "x >: 0.01 * x", "y >: 0.1 * y"),
        ["logistic growth from a few"] = Case(10.0 / 3, "I", "S = 1e-3, I = 0",
            "> S: b * S * (1 - S / 1e6)", "S >: 0.1 * S", "S > I: 1e-6 * S * I", "I >: 0.2 * I"),
        ["logistic growth from too many"] = Case(5, "I", "S = 1e9, I = 1",
            "> S: b * S * (1 - S / 1000)", "S > I: 1e-3 * S * I", "I >: 0.2 * I"),
        ["just above an Allee threshold"] = Case(5, "I", "S = 101, I = 0",
            AlleeGrowth, "S > I: 1e-3 * S * I", "I >: 0.2 * I"),
        ["just below an Allee threshold"] = Case(0, "I", "S = 99, I = 0",
            AlleeGrowth, "S > I: 1e-3 * S * I", "I >: 0.2 * I"),
        ["larvae that crowd"] = Case(28, "I", "L = 0, S = 5, I = 1",
            "> L: 10 * b * S", "L > S: 0.1 * L", "L >: 0.1 * L + 1e-3 * L^2",
            "S >: 0.1 * S", "S > I: 1e-3 * S * I", "I >: 0.1 * I"),
        ["relapse"] = Case(12, "I R", Outbreak, MassAction, Recovery, "R > I: 0.03 * R", "R > S: 0.01 * R"),
        ["infected births"] = Case(3.2, "I", "S = 1, I = 1",
            "> S: 100", "> I: 0.02 * I", "S >: 0.1 * S", MassAction, "I >: 0.1 * I"),
        ["imported cases"] = Case(3, "I", Outbreak,
            "S > I: (b * I / 1000 + 1e-3) * S", "> I: 2", Recovery, "R > S: 0.1 * R"),
        ["kinks at zero"] = Case(3, "I", Outbreak,
            "S > I: if(I > 0, S * (1 - exp(-b * max(0, I) / 1000)), 0)", Recovery),
        ["a dead end"] = Case(0, "I R", Outbreak, "S > R: b * S * I / 1000", "I >: 0.1 * I", "R >: 0.1 * R"),
        ["incidence of second order"] = Case(0, "I", Outbreak, "S > I: b * S * I^2", Recovery),
        ["two equal patches, coupled one way"] = Case(3, "I J", "I = 0.1, J = 0.1",
            "> I: b * I * (1 - I)", "> J: b * (I + J) * (1 - J)", "I >: 0.1 * I", "J >: 0.1 * J"),
        ["a tally that grows for ever"] = Case(3, "I", "S = 1, I = 1, D = 0",
            "> S: 100", "S > D: 0.1 * S", MassAction, "I > D: 0.1 * I"),
    };

    private readonly Sandbox sandbox = new();

    public static TheoryData<string> Names => [.. Cases.Keys];

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [MemberData(nameof(Names))]
    public void R0_meets_its_closed_form(string name)
    {
        var (model, expected) = Cases[name];
        var results = sandbox.Run(Instant + "sweep.b = [0.2, 0.3]\noutcomes.r = 'r0()'", model);

        Near(expected, sandbox.Analyse(model).R0, 1e-10);
        Near(expected, results.Outcome("r", scenario: 1)["mean"], 1e-10);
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
    public void What_R0_rests_on_is_said(string name, string words)
    {
        var results = sandbox.Run(Instant + "outcomes.r = 'r0()'", Cases[name].Model);

        Assert.Contains(sandbox.Analyse(Cases[name].Model).Notes, note => note.Contains(words));
        Assert.Single(results.Record.Warnings, warning => warning.Contains(words));
    }

    [Fact]
    public void A_model_of_70_states_meets_its_closed_form()
    {
        string model = Patches(10, i => 0.05 + (0.01 * i));
        double infectious = Enumerable.Range(0, 10).Average(i => 1 / (0.0501 + (0.01 * i)));
        double expected = 0.3 * Math.Sqrt(0.1 / 0.1001 * infectious * 5 * 0.5 / 0.1);
        Findings findings = sandbox.Analyse(model);
        var results = sandbox.Run(Instant + "sweep.a = [0.3]\noutcomes.r = 'r0()'\noutput.series = []", model);

        Near(expected, findings.R0, 1e-11);
        Assert.Equal(Stability.Stable, Assert.Single(findings.Endemic).Stability);
        Near(expected, results.Outcome("r")["mean"], 1e-11);
    }

    [Fact]
    public void Bisection_agrees_with_the_eigenvalues_on_generated_models()
    {
        var random = new System.Random(1);
        for (int trial = 0; trial < 150; trial++)
        {
            var system = new Transmission(ModelReader.Read(Generated(random), "generated.toml"), controls: []);
            Reproduction reproduction = new ReproductionNumber(system).OnHost(inputs: [])([]);
            Near(Spectrum.NextGenerationRadius(reproduction), reproduction.R0, 1e-10);
        }
    }

    private static (string Model, double R0) Case(double r0, string infected, string states, params string[] flows) =>
        (Model(infected, states, "b = 0.3", flows), r0);

    /// <summary>A ring of infections, which is periodic until further links break it.</summary>
    private static string Generated(System.Random random)
    {
        int n = random.Next(1, 10);
        string[] names = [.. Enumerable.Range(0, n).Select(i => $"x{i}")];
        var flows = new List<string>();
        foreach (var (i, name) in names.Index())
        {
            flows.Add($"> {names[(i + 1) % n]}: {Rate()} * {name}");
            flows.Add($"{name} >: {Rate()} * {name}");
        }

        for (int links = random.Next(2 * n); links > 0; links--)
        {
            string from = names[random.Next(n)];
            string to = names[random.Next(n)];
            bool isInfection = from == to || flows.Count % 2 == 0;
            flows.Add(isInfection ? $"> {to}: {Rate()} * {from}" : $"{from} > {to}: {Rate()} * {from}");
        }

        return Model(string.Join(' ', names), string.Join(", ", names.Select(name => $"{name} = 1")), "", flows);

        double Rate() => Math.Pow(10, -3 * random.NextDouble());
    }
}
