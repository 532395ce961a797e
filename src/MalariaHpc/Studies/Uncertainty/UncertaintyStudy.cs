using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Uncertainty.Designs;
using MalariaHpc.Studies.Uncertainty.Distributions;

namespace MalariaHpc.Studies.Uncertainty;

/// <summary>Reads <c>[uncertainty]</c>: the inputs that each path draws, and the design that spreads them.</summary>
internal sealed class UncertaintyStudy : IStudy
{
    public static readonly string[] Keys = ["design", "inputs"];

    private const int MostInputs = 1000;

    public static string[] DistributionKeys => [.. Family.All.Select(family => family.Name)];

    public IReadOnlyList<string> JobKeys => ["uncertainty"];

    public bool IsRandom(TomlTable root) => root["uncertainty"] is not null;

    public Experiment Read(JobDraft job, Experiment experiment)
    {
        if (job.Root["uncertainty"] is not { } value) return experiment;
        TomlTable section = value.AsTable().Allow(Keys);
        IDesign design = ReadDesign(section["design"], experiment.Paths);
        List<UncertainInput> inputs = ReadInputs(job, section.Table("inputs"));

        Simulation simulation = experiment.Simulation;
        var ranges = new InputRanges(simulation, inputs, job.Requirements);
        job.Notices.AddRange(new DrawChecks(experiment, ranges).Run());
        return experiment with
        {
            Simulation = simulation with { Setups = [.. simulation.Setups, new InputDraws(inputs, design)] },
            Rules = experiment.Rules with { IsReplicated = design.IsReplicated },
        };
    }

    private static IDesign ReadDesign(TomlValue? choice, long paths)
    {
        if (choice is null) return new SobolDesign();
        return choice.AsChoice<IDesign>(
            ("sobol", new SobolDesign()),
            ("latin-hypercube", new LatinHypercube(paths)),
            ("random", new RandomDesign()));
    }

    private static List<UncertainInput> ReadInputs(JobDraft job, TomlTable table)
    {
        if (table.Count == 0)
        {
            throw table.At.Error("[uncertainty.inputs] names no input; "
                + "give a parameter or a state a distribution, as in NAME = { uniform = [0.1, 0.3] }");
        }

        if (table.Count > MostInputs)
            throw table.At.Error($"the job has more uncertain inputs than the limit of {MostInputs.Show()}");

        var inputs = new List<UncertainInput>();
        foreach (TomlValue entry in table.Entries)
        {
            job.Claim(job.Find(entry.Key, entry.KeyAt, "parameter", "state").Name, entry);
            inputs.Add(new(entry.Key, ReadDistribution(entry), entry.At));
        }

        return inputs;
    }

    private static IDistribution ReadDistribution(TomlValue entry)
    {
        if (entry.Content is not TomlTable table)
            throw entry.Expected("a distribution, such as { uniform = [0.1, 0.3] }");
        if (table.Allow(DistributionKeys).Count != 1)
            throw entry.Error($"must name one distribution, out of {string.Join(", ", DistributionKeys)}");

        TomlValue list = table.Entries.Single();
        Family family = Family.All.First(family => family.Name == list.Key);
        string form = $"[{string.Join(", ", family.Arguments)}]";
        if (list.Content is not IReadOnlyList<TomlValue> items || items.Count != family.Arguments.Length)
            throw list.Error($"must be a list of {family.Arguments.Length} numbers, {form}");

        IDistribution? distribution = family.Create([.. items.Select(item => item.AsNumber())]);
        if (distribution is null) throw list.Error($"is {form}, and needs {family.Rule}");
        if (!HasFiniteExtremes(distribution))
            throw list.Error($"gives values too large to compute with; its numbers are {form}");
        return distribution;
    }

    private static bool HasFiniteExtremes(IDistribution distribution)
    {
        Node tail = Node.Number(Kind.Double, 1e-16);
        Node rest = tail.Like(1);
        Node lowest = distribution.Quantile(new(tail, rest));
        Node highest = distribution.Quantile(new(rest, tail));
        return (lowest.IsFinite() & highest.IsFinite()).Bits != 0;
    }
}
