using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Uncertainty.Designs;
using MalariaHpc.Studies.Uncertainty.Distributions;

namespace MalariaHpc.Studies.Uncertainty;

internal sealed class UncertaintyStudy : IStudy
{
    public static readonly string[] Keys = ["design", "inputs"];

    private const int MostInputs = 1000;

    public static string[] DistributionKeys => [.. Family.All.Select(family => family.Name)];

    public IReadOnlyList<string> JobKeys => ["uncertainty"];

    public bool IsRandom(TomlTable root) => root["uncertainty"] is not null;

    public Experiment Read(JobDraft job, Experiment experiment) => job.Root["uncertainty"] is { } section ? Read(job, experiment, section.AsTable().Allow(Keys)) : experiment;

    private static Experiment Read(JobDraft job, Experiment experiment, TomlTable section)
    {
        IDesign design = section["design"]?.AsChoice<IDesign>(("sobol", new SobolDesign()), ("latin-hypercube", new LatinHypercube(experiment.Paths)), ("random", new RandomDesign()))
            ?? new SobolDesign();
        TomlTable table = section.Table("inputs");
        if (table.Count == 0) throw table.At.Error("[uncertainty.inputs] names no input; give a parameter or a state a distribution, as in NAME = { uniform = [0.1, 0.3] }");
        if (table.Count > MostInputs) throw table.At.Error($"the job has more uncertain inputs than the limit of {MostInputs.Show()}");

        List<UncertainInput> inputs = [.. table.Entries.Select(entry =>
        {
            job.Claim(job.Find(entry.Key, entry.KeyAt, "parameter", "state").Name, entry);
            return new UncertainInput(entry.Key, ReadDistribution(entry), entry.At);
        })];
        job.Notices.AddRange(new DrawChecks(experiment, new(experiment.Simulation, inputs, job.Requirements)).Run());
        return experiment with
        {
            Simulation = experiment.Simulation with { Setups = [.. experiment.Simulation.Setups, new InputDraws(inputs, design)] },
            Rules = experiment.Rules with { IsReplicated = design.IsReplicated },
        };
    }

    private static IDistribution ReadDistribution(TomlValue entry)
    {
        TomlTable table = (entry.Content as TomlTable ?? throw entry.Expected("a distribution, such as { uniform = [0.1, 0.3] }")).Allow(DistributionKeys);
        if (table.Count != 1) throw entry.Error($"must name one distribution, out of {string.Join(", ", DistributionKeys)}");
        TomlValue list = table.Entries.Single();
        Family family = Family.All.First(family => family.Name == list.Key);
        string form = $"[{string.Join(", ", family.Arguments)}]";
        if (list.Content is not IReadOnlyList<TomlValue> items || items.Count != family.Arguments.Length) throw list.Error($"must be a list of {family.Arguments.Length} numbers, {form}");

        IDistribution distribution = family.Create([.. items.Select(item => item.AsNumber())]) ?? throw list.Error($"is {form}, and needs {family.Rule}");
        Node tail = Node.Number(Kind.Double, 1e-16), rest = tail.Like(1);
        bool isFinite = (distribution.Quantile(new(tail, rest)).IsFinite() & distribution.Quantile(new(rest, tail)).IsFinite()).Bits != 0;
        return isFinite ? distribution : throw list.Error($"gives values too large to compute with; its numbers are {form}");
    }
}
