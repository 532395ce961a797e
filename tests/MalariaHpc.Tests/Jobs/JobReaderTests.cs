using System.Text;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Jobs;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Tests.Jobs;

public sealed class JobReaderTests : IDisposable
{
    private const string Start = "model = \"bednets\"\ntime.end = 10\n";

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("sead = 2", 1, "did you mean 'seed'?")]
    [InlineData("ensemble.path = 2", 10, "unknown key 'ensemble.path'; did you mean 'paths'?")]
    [InlineData("time.end = 5", 6, "given twice")]
    [InlineData("time.step = 0", 13, "above zero")]
    [InlineData("time.step = nan", 13, "finite")]
    [InlineData("time.step = 1e-9", -1, "limit")]
    [InlineData("time.step = 0.3", -1, "not a multiple")]
    [InlineData("time.step = 2", 13, "time.record = 1 (the default) is not a multiple")]
    [InlineData("time.record = 0.25", 15, "not a multiple")]
    [InlineData("parameters.b = 1.5", 16, "range, 0 to 1")]
    [InlineData("parameters.b = \"t / 5\"", 17, "at t = 5.1")]
    [InlineData("parameters.b = \"log(-1)\"", 17, "finite")]
    [InlineData("parameters.b = \"0.5 * S_h\"", 23, "'S_h' is a state")]
    [InlineData("parameters.b = \"b / 2\"", 17, "in terms of itself")]
    [InlineData("parameters.gama_h = 1", 12, "did you mean 'gamma_h'?")]
    [InlineData("parameters.I_h = 1", 12, "is a state, not a parameter")]
    [InlineData("parameters.b = true", 16, "must be a number")]
    [InlineData("initial.I_h = -1", 15, "cannot be negative")]
    [InlineData("noise.b = -1", 11, "cannot be negative")]
    [InlineData("noise.demografic = true", 7, "did you mean 'demographic'?")]
    [InlineData("ensemble.paths = 0", 18, "whole number")]
    [InlineData("ensemble.paths = 2.5", 18, "whole number")]
    [InlineData("ensemble.precision = \"singel\"", 23, "did you mean 'single'?")]
    [InlineData("ensemble.scheme = \"rk4\"\nnoise.b = 1", 20, "cannot carry noise")]
    [InlineData("policies.a.u = 2", 16, "range, 0 to 1")]
    [InlineData("policies.a.v = 1", 12, "unknown key")]
    [InlineData("policies.a.u = \"infection\"", 17, "in terms of itself")]
    [InlineData("policies.u = 1", 10, "needs a name")]
    [InlineData("sweep.b = [0.5, 2]", 11, "where b = 2")]
    [InlineData("sweep.b = []", 11, "no values")]
    [InlineData("sweep.b = [0.5]\nparameters.b = 0.5", 7, "set twice")]
    [InlineData("sweep.b = { from = 0, to = 1, count = 3, log = true }", 11, "above zero")]
    [InlineData("sweep.b = { from = 0, to = 1, count = 1e12 }", 11, "limit")]
    [InlineData("outcomes.x = \"I_h\"", 15, "final(I_h)")]
    [InlineData("outcomes.x = \"peak(final(I_h))\"", 20, "unknown function 'final'")]
    [InlineData("outcomes.cost = 1", 10, "exists already")]
    [InlineData("output.series = [\"I_h\", \"Ih\"]", 26, "did you mean 'I_h'?")]
    [InlineData("output.quantiles = [97.5]", 21, "write 0.975")]
    [InlineData("output = [", -1, "not valid TOML")]
    public void A_bad_job_is_refused_with_its_place_and_cause(string line, int column, string cause)
    {
        var error = Refusal(Start + line);
        Assert.Contains(cause, error.Cause);
        Assert.Equal(sandbox.PathOf("job.toml"), error.File);
        if (column > 0) Assert.Equal((3, column), (error.Line, error.Column));
        else Assert.InRange(error.Line, 2, 3);
    }

    [Theory]
    [InlineData("terms = { a = \"b\", b = \"c + x\", c = \"a\" }", "-> a")]
    [InlineData("parameters.x = 1", "used twice")]
    [InlineData("parameters.t = 1", "reserved")]
    [InlineData("parameters.\"a b\" = 1", "cannot be a name")]
    [InlineData("parameters.a = { value = 2, max = 1 }", "at most 1")]
    [InlineData("parameters.a = { valeu = 2 }", "did you mean 'value'?")]
    [InlineData("controls.u = { min = 1, max = 0 }", "at least 1")]
    [InlineData("flows.f = { rate = 1 }", "needs 'from'")]
    [InlineData("flows.f = { from = \"x\", to = \"x\", rate = 1 }", "to itself")]
    [InlineData("flows.f = { from = \"X\", rate = 1 }", "did you mean 'x'?")]
    [InlineData("flows.f = { from = \"x\" }", "'flows.f.rate' is missing")]
    [InlineData("infected = [\"y\"]", "unknown state 'y'")]
    public void A_bad_model_is_refused_with_its_place_and_cause(string line, string cause)
    {
        var error = Refusal("time.end = 1", "states.x = 1\n" + line);
        Assert.Contains(cause, error.Cause);
        Assert.Equal((sandbox.PathOf("model.toml"), 2), (error.File, error.Line));
    }

    [Theory]
    [InlineData("0.3", "0.1", 3)]
    [InlineData("365", "'1/24'", 8760)]
    [InlineData("0.7", "0.007", 100)]
    public void A_multiple_of_the_step_in_decimals_is_one(string end, string step, int steps)
    {
        var time = sandbox.Read($"model = 'bednets'\ntime = {{ end = {end}, step = {step} }}").Experiment.Time;
        Assert.Equal((steps, double.Parse(end)), (time.Steps, time.End));
    }

    [Fact]
    public void Overrides_take_TOML_values_and_bare_words()
    {
        string[] overrides =
        [
            "ensemble.paths=1_000", "ensemble.scheme=euler-maruyama", "parameters.b=p1 / 4", "policies.a b.u = 1",
            "output.series=['u']",
        ];
        var experiment = sandbox.Read(Start, null, overrides).Experiment;
        Assert.Equal(1000, experiment.Paths);
        Assert.Equal("euler-maruyama", experiment.Simulation.Scheme.Name);
        Assert.Equal("a b", experiment.Policies[0].Name);
        Assert.Equal("u", experiment.Simulation.Series.Single().Name);
        Assert.Equal("--set time.ned=1", Refusal(Start, null, "time.ned=1").File);
    }

    [Fact]
    public void The_identity_ignores_comments_and_layout_but_not_values()
    {
        string identity = sandbox.Read(Start).Identity;
        Assert.Equal(identity, sandbox.Read("# a note\nmodel = 'bednets'\n\n[time]\nend = 10.0").Identity);
        Assert.NotEqual(identity, sandbox.Read(Start + "seed = 2").Identity);
        string withOne = sandbox.Read("time.end = 1", "states.x = 1").Identity;
        Assert.NotEqual(withOne, sandbox.Read("time.end = 1", "states.x = 2").Identity);
    }

    [Theory]
    [InlineData("utf-8", true, "\r\n")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16", false, "\n")]
    [InlineData("utf-16BE", true, "\r")]
    public void Files_survive_editors(string name, bool hasMark, string lineEnd)
    {
        var encoding = Encoding.GetEncoding(name);
        const string Model = "[states]\nξ = { value = −1, signed = true }\n"
            + "[parameters]\nβ = 1\nγ\u00A0= 3 # γ = 4\n"
            + "[flows]\nλ = { to = \"ξ\", rate = \"β × γ − 1\" }";
        Save("m.toml", Model);
        Save("j.toml", "model = 'm.toml'\ntime.end = 1\n[parameters]\nβ = 2\n[policies.été]");

        var row = sandbox.Run(JobReader.Read(sandbox.PathOf("j.toml"))).Series("ξ", 1);
        Near(4, row["mean"], 1e-14);
        Assert.Equal("été", row.Policy);

        void Save(string file, string text)
        {
            byte[] mark = hasMark ? encoding.GetPreamble() : [];
            File.WriteAllBytes(sandbox.PathOf(file), [.. mark, .. encoding.GetBytes(text.Replace("\n", lineEnd))]);
        }
    }

    [Fact]
    public void Sizes_past_the_limits_are_refused()
    {
        Assert.Contains("limit", Refusal(Start + new string('#', 5 << 20)).Cause);
        Refusal(Start + "a = " + new string('[', 100_000));
        Refusal(Start + "a = " + string.Concat(Enumerable.Repeat("{b=", 100_000)));
        Refusal(Start + string.Concat(Enumerable.Repeat("a.", 100_000)) + "a = 1");
        string manyStates = string.Concat(Enumerable.Range(0, 2001).Select(i => $"states.x{i} = 1\n"));
        Assert.Contains("2,000", Refusal("time.end = 1", manyStates).Cause);
    }

    [Fact]
    public void Any_damage_to_a_job_or_a_model_gives_a_plan_or_a_located_error()
    {
        string[] jobs = [.. Directory.GetFiles(Repository.PathOf("jobs"), "*.toml").Order().Select(File.ReadAllText)];
        var random = new System.Random(1);
        int accepted = 0;
        for (int i = 0; i < 1500; i++)
        {
            bool isModel = i % 3 == 0;
            string text = isModel ? BuiltInModels.Text("bednets") : jobs[random.Next(jobs.Length)];
            for (int edits = random.Next(1, 3); edits > 0; edits--) text = Damaged(text, random);

            try
            {
                if (isModel) ValueChecks.Checked(ModelReader.Read(text, "model.toml"));
                else Assert.True(JobReader.Parse(text, Repository.PathOf("jobs", "damaged.toml")).Outline.Units > 0);
                accepted++;
            }
            catch (InputException error)
            {
                bool isLocated = error is { Line: >= 1, Column: >= 1 };
                Assert.True(isLocated || !error.File.EndsWith(".toml"), $"{error.Message}\n{text}");
            }
        }

        Assert.InRange(accepted, 100, 1400);
    }

    /// <summary>Cuts up to five characters out, and mostly puts a piece in their place.</summary>
    private static string Damaged(string text, System.Random random)
    {
        string[] pieces =
        [
            "\"", "'", "[", "]", "{", "}", "=", ".", ",", "\n", "#", "-", "0", "1e308", "nan", "true", "[]", "{}",
            "2004-01-01", "12:00:00", "t", "β", "\\", "\0", "\"\"\"", "\ud83d\ude00",
        ];
        int from = random.Next(text.Length);
        string inserted = random.Next(4) == 0 ? "" : pieces[random.Next(pieces.Length)];
        int to = Math.Min(text.Length, from + random.Next(6));
        return text[..from] + inserted + text[to..];
    }

    private InputException Refusal(string job, string model = null, params string[] overrides) =>
        Assert.Throws<InputException>(() => sandbox.Read(job, model, overrides));
}
