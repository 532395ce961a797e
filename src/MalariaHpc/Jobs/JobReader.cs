using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies;

namespace MalariaHpc.Jobs;

/// <summary>Reads a job file. Whatever can be wrong with it is found here, before anything is written.</summary>
internal static class JobReader
{
    private static readonly string[] OwnKeys =
    [
        "model", "seed", "time", "parameters", "initial", "noise", "ensemble", "policies", "sweep",
        "outcomes", "output",
    ];

    public static readonly string[] Keys = KeysWith(StudyList.All);
    public static readonly string[] EnsembleKeys = ["paths", "scheme", "exits", "precision"];

    private const int DefaultPaths = 10_000;

    /// <param name="path">The job file.</param>
    /// <param name="overrides">Each <c>TABLE.KEY=VALUE</c>.</param>
    public static Job Read(string path, params IEnumerable<string> overrides) =>
        Parse(TextFile.Read(path, new(path)), path, overrides);

    public static Job Parse(string text, string path, params IEnumerable<string> overrides) =>
        Parse(text, path, overrides, StudyList.All);

    public static Job Parse(string text, string path, IEnumerable<string> overrides, IReadOnlyList<IStudy> studies)
    {
        TomlTable root = ReadKeys(text, path, overrides, studies);
        JobDraft job = ReadModelAndTime(root, path);
        ReadParametersAndInitialValues(job);
        Experiment experiment = ReadExperiment(job, studies);
        int keptPaths = OutputReader.KeptPaths(job, experiment);
        JobChecks.Run(job, experiment, keptPaths);
        experiment = ReadStudies(job, studies, experiment);
        CheckScheme(root, experiment);
        return new(job, experiment, keptPaths);
    }

    private static string[] KeysWith(IReadOnlyList<IStudy> studies) =>
        [.. OwnKeys, .. studies.SelectMany(study => study.JobKeys)];

    /// <summary>The file's keys with the overrides applied. Those at the top are all known.</summary>
    private static TomlTable ReadKeys(
        string text, string path, IEnumerable<string> overrides, IReadOnlyList<IStudy> studies)
    {
        TomlTable root = TomlReader.Parse(text, path);
        if (root["states"] is { } states && root["model"] is null)
        {
            string fileName = Path.GetFileName(path);
            throw states.KeyAt.Error($"this is a model file; a job file names it with model = \"{fileName}\"");
        }

        if (root.Count == 0 && !overrides.Any())
            throw root.At.Error("the file holds no keys; a job needs model and time.end");

        foreach (string assignment in overrides) TomlReader.Override(root, assignment);
        root.Allow(KeysWith(studies));
        RefuseStrayKeys(root);
        return root;
    }

    /// <summary>TOML gives a key to the table above it, whatever blank lines lie between.</summary>
    private static void RefuseStrayKeys(TomlTable root)
    {
        foreach (string name in (string[])["time", "ensemble", "output"])
        {
            if (root[name]?.Content is not TomlTable table) continue;
            if ((table["model"] ?? table["seed"]) is not { } stray) continue;
            throw stray.KeyAt.Error($"unknown key '{stray.FullKey}'; "
                + $"{stray.Key} belongs to no table, and stands above the first [table] of the file");
        }
    }

    private static JobDraft ReadModelAndTime(TomlTable root, string path)
    {
        var files = new InputFiles(path);
        Model model = ReadModel(root, files);
        return new(root, files, model) { Time = TimeReader.Read(root.Table("time")) };
    }

    private static Model ReadModel(TomlTable root, InputFiles files)
    {
        TomlValue value = root.Require("model");
        string name = value.AsText();
        if (BuiltInModels.Names.Contains(name)) return BuiltInModels.Read(name);
        bool looksLikePath = name.IndexOfAny(['.', '/', '\\']) >= 0;
        if (!looksLikePath && !File.Exists(files.PathOf(name)))
        {
            string hint = Spelling.Hint(name, BuiltInModels.Names);
            throw value.At.Error($"'{name}' is neither a built-in model nor a file{hint}");
        }

        InputFile file = files.Open(root, "model", Limits.FileBytes);
        return ModelReader.Read(TextFile.Decode(file.Bytes), file.Path);
    }

    private static void ReadParametersAndInitialValues(JobDraft job)
    {
        foreach (TomlValue entry in job.Root.Table("parameters").Entries)
        {
            job.Claim(job.Find(entry.Key, entry.KeyAt, "parameter").Name, entry);
            bool followsTable = entry.Content is TomlTable;
            Expr value = followsTable ? TableInputs.OfParameter(job, entry) : entry.AsExpr(job.Scopes.Parameters);
            job.Model = job.Model.With(entry.Key, value, entry.At);
        }

        foreach (TomlValue entry in job.Root.Table("initial").Entries)
        {
            job.Claim(job.Find(entry.Key, entry.KeyAt, "state").Name, entry);
            job.Model = job.Model.With(entry.Key, entry.AsExpr(job.Scopes.Initial), entry.At);
        }
    }

    /// <summary>The scenarios and how each is simulated, before any study has added to them.</summary>
    private static Experiment ReadExperiment(JobDraft job, IReadOnlyList<IStudy> studies)
    {
        TomlTable root = job.Root;
        List<Term> sigmas = ReadSigmas(job);
        var (sweep, sweptControls) = SweepReader.Read(job, sigmas);
        List<Policy> policies = PolicyReader.Read(job, sweptControls);
        if ((long)sweep.Points * policies.Count > Limits.Scenarios)
        {
            string cause = $"the job has more scenarios than the limit of {Limits.Scenarios.Show()}";
            throw root.Table("sweep").At.Error(cause);
        }

        var noise = new Noise(sigmas, root.Table("noise")["demographic"]?.AsBoolean() ?? false);
        Simulation simulation = ReadSimulation(job, studies, policies[0], noise);
        bool isRandom = noise.IsAny || simulation.Scheme.IsRandom || studies.Any(study => study.IsRandom(root));
        return new()
        {
            Simulation = simulation,
            Policies = policies,
            Sweep = sweep,
            Paths = root.Table("ensemble")["paths"]?.AsWhole(1, Limits.Paths) ?? (isRandom ? DefaultPaths : 1),
            Rules = new(OutputReader.Quantiles(job)),
        };
    }

    private static List<Term> ReadSigmas(JobDraft job)
    {
        var sigmas = new List<Term>();
        foreach (TomlValue entry in job.Root.Table("noise").Entries)
        {
            if (entry.Key == "demographic") continue;
            if (job.Model.Find(entry.Key) is null) RefuseMisspeltDemographic(entry);
            Quantity parameter = job.Find(entry.Key, entry.KeyAt, "parameter");
            job.Claim($"noise.{parameter.Name}", entry);
            sigmas.Add(new(entry.Key, entry.AsExpr(job.Scopes.Parameters), entry.At));
        }

        return sigmas;
    }

    private static void RefuseMisspeltDemographic(TomlValue entry)
    {
        string hint = Spelling.Hint(entry.Key, ["demographic"]);
        bool isNear = hint.EndsWith('?');
        if (isNear) throw entry.KeyAt.Error($"unknown key '{entry.FullKey}'{hint}");
    }

    private static Simulation ReadSimulation(
        JobDraft job, IReadOnlyList<IStudy> studies, Policy firstPolicy, Noise noise)
    {
        TomlTable ensemble = job.Root.Table("ensemble").Allow(EnsembleKeys);
        IScheme scheme = ReadScheme(ensemble, noise);
        return new()
        {
            Model = job.Model,
            Policy = firstPolicy,
            Time = job.Time,
            Noise = noise,
            Scheme = scheme,
            Precision = ReadPrecision(ensemble),
            Seed = (ulong)(job.Root["seed"]?.AsWhole(0, long.MaxValue) ?? 1),
            Series = OutputReader.Series(job),
            Outcomes = OutcomeReader.Read(job, studies, hasNoise: noise.IsAny || scheme.IsRandom),
        };
    }

    private static Kind ReadPrecision(TomlTable ensemble) =>
        ensemble["precision"]?.AsChoice(("double", Kind.Double), ("single", Kind.Single)) ?? Kind.Double;

    private static IScheme ReadScheme(TomlTable ensemble, Noise noise)
    {
        IScheme? named = ensemble["scheme"]?.AsChoice(SchemeList.All.Select(scheme => (scheme.Name, scheme)));
        IScheme scheme = named ?? (noise.IsAny ? SchemeList.EulerMaruyama : SchemeList.RungeKutta4);
        if (ensemble["exits"] is not { } exits) return scheme;
        ExitRule rule = exits.AsChoice(("linear", ExitRule.Linear), ("exponential", ExitRule.Exponential));
        if (scheme is not TauLeap) throw exits.Error($"is a rule of tau-leap, but the scheme is {scheme.Name}");
        return new TauLeap(rule);
    }

    /// <summary>The setups of outcomes come last, since they need the draws that studies add.</summary>
    private static Experiment ReadStudies(JobDraft job, IReadOnlyList<IStudy> studies, Experiment experiment)
    {
        foreach (IStudy study in studies) experiment = study.Read(job, experiment);
        Simulation simulation = experiment.Simulation;
        simulation = simulation with { Setups = [.. simulation.Setups, .. job.OutcomeSetups] };
        return experiment with { Simulation = simulation };
    }

    private static void CheckScheme(TomlTable root, Experiment experiment)
    {
        if (experiment.Simulation.Scheme.Refusal(experiment.SimulationOf(0)) is not { } refusal) return;
        Location at = root.Table("ensemble")["scheme"]?.At ?? root.At;
        throw at.Error(refusal);
    }
}
