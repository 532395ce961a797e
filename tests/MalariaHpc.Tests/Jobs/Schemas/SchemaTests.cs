using System.Reflection;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Json.Schema;
using MalariaHpc.Jobs;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Tests.Jobs.Schemas;

/// <summary>Holds the files in schemas/ to the readers.</summary>
[Quick]
public sealed class SchemaTests
{
    private const string Start = "model = \"bednets\"\ntime.end = 10\n";
    private const string Draw = "uncertainty.inputs.p1 = { uniform = [0, 1] }\n";
    private const string Table = "parameters.b = { file = \"d.csv\", column = \"x\", ";
    private const string Fit = "[fit]\ndata = \"d.csv\"\nobserve.x = \"I_h\"\nestimate.b = {}\n";

    /// <summary>Where the schemas list the keys of each reader.</summary>
    private static readonly Dictionary<string, string> Places = new(PlacesOfStudies())
    {
        ["JobReader.Keys"] = "job",
        ["JobReader.EnsembleKeys"] = "job/properties/ensemble",
        ["TimeReader.Keys"] = "job/properties/time",
        ["OutputReader.Keys"] = "job/properties/output",
        ["SweepReader.RangeKeys"] = "job/definitions/range",
        ["UncertaintyStudy.DistributionKeys"] = "job/definitions/distribution",
        ["EstimateReader.Keys"] = "job/definitions/estimate",
        ["TableInputs.Keys"] = "job/definitions/table",
        ["ModelReader.Keys"] = "model",
        ["ModelReader.StateKeys"] = "model/definitions/state",
        ["ModelReader.ParameterKeys"] = "model/definitions/parameter",
        ["ModelReader.ControlKeys"] = "model/definitions/control",
        ["ModelReader.FlowKeys"] = "model/definitions/flow",
        ["ModelReader.CostKeys"] = "model/properties/cost",
    };

    /// <summary>A study that has a table of the job lists that table's keys as <c>Keys</c>.</summary>
    private static Dictionary<string, string> PlacesOfStudies() => StudyList.All
        .Where(study => study.JobKeys.Count > 0)
        .ToDictionary(study => $"{study.GetType().Name}.Keys", study => $"job/properties/{study.JobKeys[0]}");

    [Fact]
    public void The_schemas_list_the_keys_of_every_reader_and_no_others()
    {
        Dictionary<string, string[]> readers = KeysOfReaders();

        // These are part of the keys of [fit] and of { file, column }.
        readers.Remove("TableSource.Keys");
        Assert.Equal(Places.Keys.Order(), readers.Keys.Order());
        foreach (var (reader, place) in Places)
        {
            JsonObject properties = At(place)["properties"].AsObject();
            IEnumerable<string> inReader = readers[reader].Order().Select(key => $"{place}: {key}");
            IEnumerable<string> inSchema = properties.Select(property => $"{place}: {property.Key}").Order();
            Assert.Equal(inReader, inSchema);
            Assert.False(At(place)["additionalProperties"].GetValue<bool>());
            Assert.All(properties, property => Assert.NotNull(property.Value["description"]));
        }
    }

    [Theory]
    [InlineData("properties/ensemble/properties/scheme", "ensemble.scheme = ?")]
    [InlineData("properties/ensemble/properties/exits", "ensemble.exits = ?")]
    [InlineData("properties/ensemble/properties/precision", "ensemble.precision = ?")]
    [InlineData("definitions/policy/properties/optimize", "policies.a.optimize = ?")]
    [InlineData("properties/uncertainty/properties/design", Draw + "uncertainty.design = ?")]
    [InlineData("properties/sensitivity/properties/methods/items", Draw + "sensitivity.methods = [?]")]
    [InlineData("properties/fit/properties/loss", Fit + "loss = ?")]
    [InlineData("properties/fit/properties/stamp", Fit + "stamp = ?")]
    [InlineData("properties/fit/properties/dates", Fit + "dates = ?")]
    [InlineData("definitions/table/properties/interpolation", Table + "interpolation = ? }")]
    [InlineData("definitions/table/properties/outside", Table + "outside = ? }")]
    public void The_schema_offers_the_choices_that_the_reader_does(string place, string job)
    {
        using var sandbox = new Sandbox();
        string text = Start + job.Replace("?", "\"################\"");
        string refusal = Assert.Throws<InputException>(() => sandbox.Read(text)).Cause;
        string[] offered = Regex.Match(refusal, "cannot be '#+'; expected one of (.*)").Groups[1].Value.Split(", ");
        Assert.Equal(offered.Order(), Texts(At($"job/{place}")["enum"]).Order());
    }

    [Fact]
    public void Every_job_and_model_of_the_project_is_valid()
    {
        string[] files = [.. Directory.GetFiles(Repository.PathOf("jobs"), "*.toml", SearchOption.AllDirectories),
            Repository.PathOf("src", "MalariaHpc.Cli", "Starter", "Resources", "starter.toml")];
        Assert.True(files.Length > 3);
        foreach (string file in files)
        {
            string text = File.ReadAllText(file);
            Assert.True(IsValid(TomlReader.Parse(text, file)["states"] is null ? "job" : "model", text), file);
        }

        Assert.All(BuiltInModels.Names, name => Assert.True(IsValid("model", BuiltInModels.Text(name)), name));
        Assert.Equal(BuiltInModels.Names, Texts(At("job/properties/model")["examples"]));
    }

    [Theory]
    [InlineData("time.end = 10")]
    [InlineData("model = \"bednets\"\ntime.step = 1")]
    [InlineData(Start + "time.stop = 1")]
    [InlineData(Start + "ensemble.paths = 0")]
    [InlineData(Start + "noise.demographic = 1")]
    [InlineData(Start + "sweep.b = []")]
    [InlineData(Start + "sweep.b = { from = 0, to = 1 }")]
    [InlineData(Start + "output.quantiles = [95]")]
    [InlineData(Start + "policies.u = 1")]
    [InlineData(Start + "uncertainty.inputs.b = { triangular = [0, 1] }")]
    public void Schema_and_reader_refuse_the_same_jobs(string job)
    {
        Assert.Throws<InputException>(() => JobReader.Parse(job, "job.toml"));
        Assert.False(IsValid("job", job));
    }

    [Theory]
    [InlineData("name = \"empty\"")]
    [InlineData("states.S = { about = \"no value\" }")]
    [InlineData("states.S = 1\nflows.f = { rate = 1 }")]
    [InlineData("states.S = 1\ncontrols.u = 1")]
    public void Schema_and_reader_refuse_the_same_models(string model)
    {
        Assert.Throws<InputException>(() => ModelReader.Read(model, "model.toml"));
        Assert.False(IsValid("model", model));
    }

    [Theory]
    [InlineData("sweep.noise.b = [0, 0.1]")]
    [InlineData("sweep.\"noise.b\" = { from = \"1 / 100\", to = 0.1, count = 3, log = true }")]
    [InlineData("ensemble.paths = \"10^2\"\noutput.series = []")]
    public void Schema_and_reader_accept_the_rarer_forms(string job)
    {
        JobReader.Parse(Start + job, "job.toml");
        Assert.True(IsValid("job", Start + job));
    }

    /// <summary>Every public static list of the library whose name ends in Keys.</summary>
    private static Dictionary<string, string[]> KeysOfReaders()
    {
        var readers = new Dictionary<string, string[]>();
        foreach (Type type in typeof(JobReader).Assembly.GetTypes())
        {
            foreach (MemberInfo member in type.GetMembers(BindingFlags.Public | BindingFlags.Static))
            {
                if (!member.Name.EndsWith("Keys")) continue;
                object value = (member as FieldInfo)?.GetValue(null) ?? (member as PropertyInfo)?.GetValue(null);
                if (value is string[] keys) readers.Add($"{type.Name}.{member.Name}", keys);
            }
        }

        return readers;
    }

    private static IEnumerable<string> Texts(JsonNode list) => list.AsArray().Select(item => item.GetValue<string>());

    private static string PathOf(string schema) => Repository.PathOf("schemas", $"{schema}.schema.json");

    private static JsonNode At(string place)
    {
        string[] steps = place.Split('/');
        JsonNode node = JsonNode.Parse(File.ReadAllText(PathOf(steps[0])));
        foreach (string key in steps[1..]) node = node[key];
        return node;
    }

    private static bool IsValid(string schema, string toml)
    {
        JsonNode json = ToJson(TomlReader.Parse(toml, "test.toml"));
        return JsonSchema.FromFile(PathOf(schema)).Evaluate(json).IsValid;
    }

    /// <summary>As editors do it: a date becomes text.</summary>
    private static JsonNode ToJson(object content) => content switch
    {
        TomlTable table => new JsonObject(table.Entries.ToDictionary(pair => pair.Key, pair => ToJson(pair.Content))),
        IReadOnlyList<TomlValue> list => new JsonArray([.. list.Select(item => ToJson(item.Content))]),
        long whole => whole,
        double real => real,
        bool flag => flag,
        DateOnly date => date.ToString("O"),
        _ => (string)content,
    };
}
