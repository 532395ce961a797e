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
        ["model", "seed", "time", "parameters", "initial", "noise", "ensemble", "policies", "sweep", "outcomes", "output"];

    public static readonly string[] Keys = KeysWith(StudyList.All);
    public static readonly string[] EnsembleKeys = ["paths", "scheme", "exits", "precision"];

    private const int DefaultPaths = 10_000;

    /// <param name="path">The job file.</param>
    /// <param name="overrides">Each <c>TABLE.KEY=VALUE</c>.</param>
    public static Job Read(string path, params IEnumerable<string> overrides) => Parse(TextFile.Read(path, new(path)), path, overrides);

    public static Job Parse(string text, string path, params IEnumerable<string> overrides) =>
        Parse(text, path, overrides, StudyList.All);

    public static Job Parse(string text, string path, IEnumerable<string> overrides, IReadOnlyList<IStudy> studies)
    {
        TomlTable root = TomlReader.Parse(text, path);
        if (root["states"] is { } states && root["model"] is null) throw states.KeyAt.Error($"this is a model file; a job file names it with model = \"{Path.GetFileName(path)}\"");
        if (root.Count == 0 && !overrides.Any()) throw root.At.Error("the file holds no keys; a job needs model and time.end");
        foreach (string assignment in overrides) TomlReader.Override(root, assignment);
        root.Allow(KeysWith(studies));
        RefuseStrayKeys(root);

        var files = new InputFiles(path);
        var job = new JobDraft(root, files, ReadModel(root, files)) { Time = TimeReader.Read(root.Table("time")) };
        ReadOverrides(job);
        List<Term> sigmas = ReadSigmas(job);
        var (sweep, sweptControls) = SweepReader.Read(job, sigmas);
        List<Policy> policies = PolicyReader.Read(job, sweptControls);
        if ((long)sweep.Points * policies.Count > Limits.Scenarios) throw root.Table("sweep").At.Error($"the job has more scenarios than the limit of {Limits.Scenarios.Show()}");

        Simulation simulation = ReadSimulation(job, studies, policies[0], new(sigmas, root.Table("noise")["demographic"]?.AsBoolean() ?? false));
        bool isRandom = simulation.Noise.IsAny || simulation.Scheme.IsRandom || studies.Any(study => study.IsRandom(root));
        var experiment = new Experiment
        {
            Simulation = simulation,
            Policies = policies,
            Sweep = sweep,
            Paths = root.Table("ensemble")["paths"]?.AsWhole(1, Limits.Paths) ?? (isRandom ? DefaultPaths : 1),
            Rules = new(OutputReader.Quantiles(job)),
        };
        int keptPaths = OutputReader.KeptPaths(job, experiment);
        JobChecks.Run(job, experiment, keptPaths);

        experiment = studies.Aggregate(experiment, (sofar, study) => study.Read(job, sofar));
        experiment = experiment with { Simulation = experiment.Simulation with { Setups = [.. experiment.Simulation.Setups, .. job.OutcomeSetups] } };
        if (simulation.Scheme.Refusal(experiment.SimulationOf(0)) is { } refusal) throw (root.Table("ensemble")["scheme"]?.At ?? root.At).Error(refusal);
        return new(job, experiment, keptPaths);
    }

    private static string[] KeysWith(IReadOnlyList<IStudy> studies) => [.. OwnKeys, .. studies.SelectMany(study => study.JobKeys)];

    /// <summary>TOML gives a key to the table above it, whatever blank lines lie between.</summary>
    private static void RefuseStrayKeys(TomlTable root)
    {
        foreach (string name in (string[])["time", "ensemble", "output"])
        {
            if (root[name]?.Content is TomlTable table && (table["model"] ?? table["seed"]) is { } stray)
                throw stray.KeyAt.Error($"unknown key '{stray.FullKey}'; {stray.Key} belongs to no table, and stands above the first [table] of the file");
        }
    }

    private static Model ReadModel(TomlTable root, InputFiles files)
    {
        TomlValue value = root.Require("model");
        string name = value.AsText();
        if (BuiltInModels.Names.Contains(name)) return BuiltInModels.Read(name);
        if (name.IndexOfAny(['.', '/', '\\']) < 0 && !File.Exists(files.PathOf(name)))
            throw value.At.Error($"'{name}' is neither a built-in model nor a file{Spelling.Hint(name, BuiltInModels.Names)}");
        InputFile file = files.Open(root, "model", Limits.FileBytes);
        return ModelReader.Read(TextFile.Decode(file.Bytes), file.Path);
    }

    private static void ReadOverrides(JobDraft job)
    {
        foreach (TomlValue entry in job.Root.Table("parameters").Entries)
            Set(entry, "parameter", () => entry.Content is TomlTable ? TableInputs.OfParameter(job, entry) : entry.AsExpr(job.Scopes.Parameters));
        foreach (TomlValue entry in job.Root.Table("initial").Entries) Set(entry, "state", () => entry.AsExpr(job.Scopes.Initial));

        void Set(TomlValue entry, string role, Func<Expr> value)
        {
            job.Claim(job.Find(entry.Key, entry.KeyAt, role).Name, entry);
            job.Model = job.Model.With(entry.Key, value(), entry.At);
        }
    }

    private static List<Term> ReadSigmas(JobDraft job) =>
    [
        .. job.Root.Table("noise").Entries.Where(entry => entry.Key != "demographic").Select(entry =>
        {
            if (job.Model.Find(entry.Key) is null && Spelling.Hint(entry.Key, ["demographic"]) is var hint && hint.EndsWith('?')) throw entry.KeyAt.Error($"unknown key '{entry.FullKey}'{hint}");
            job.Claim($"noise.{job.Find(entry.Key, entry.KeyAt, "parameter").Name}", entry);
            return new Term(entry.Key, entry.AsExpr(job.Scopes.Parameters), entry.At);
        }),
    ];

    private static Simulation ReadSimulation(JobDraft job, IReadOnlyList<IStudy> studies, Policy firstPolicy, Noise noise)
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
            Precision = ensemble["precision"]?.AsChoice(("double", Kind.Double), ("single", Kind.Single)) ?? Kind.Double,
            Seed = (ulong)(job.Root["seed"]?.AsWhole(0, long.MaxValue) ?? 1),
            Series = OutputReader.Series(job),
            Outcomes = OutcomeReader.Read(job, studies, hasNoise: noise.IsAny || scheme.IsRandom),
        };
    }

    private static IScheme ReadScheme(TomlTable ensemble, Noise noise)
    {
        IScheme? named = ensemble["scheme"]?.AsChoice(SchemeList.All.Select(scheme => (scheme.Name, scheme)));
        IScheme scheme = named ?? (noise.IsAny ? SchemeList.EulerMaruyama : SchemeList.RungeKutta4);
        if (ensemble["exits"] is not { } exits) return scheme;
        ExitRule rule = exits.AsChoice(("linear", ExitRule.Linear), ("exponential", ExitRule.Exponential));
        return scheme is TauLeap ? new TauLeap(rule) : throw exits.Error($"is a rule of tau-leap, but the scheme is {scheme.Name}");
    }
}
