using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Sensitivity;

internal sealed class SensitivityStudy : IStudy
{
    public static readonly string[] Keys = ["methods", "samples"];

    private const int DefaultSamples = 4096, FewestSamples = 64;

    private static readonly string[] Methods = ["sobol", "prcc"];

    public IReadOnlyList<string> JobKeys => ["sensitivity"];

    public Experiment Read(JobDraft job, Experiment experiment)
    {
        if (job.Root["sensitivity"] is not { } section) return experiment;
        TomlTable table = section.AsTable().Allow(Keys);
        string[] methods = table["methods"] is { } list ? ReadMethods(list) : Methods;
        long samples = table["samples"]?.AsWhole(FewestSamples, SensitivitySettings.MostSamples) ?? DefaultSamples;
        var settings = new SensitivitySettings(methods.Contains("sobol"), methods.Contains("prcc"), samples);

        int inputs = experiment.Simulation.Setups.Sum(setup => setup.Drawn.Count);
        if (inputs == 0)
            throw section.KeyAt.Error("[sensitivity] needs inputs to vary; name them in [uncertainty.inputs]");
        if (experiment.Simulation.Outcomes.Count == 0)
            throw section.KeyAt.Error("[sensitivity] needs something to explain; name it in [outcomes]");
        if (settings.HasPrcc && samples < 4 * inputs)
        {
            Location at = table["samples"]?.At ?? section.KeyAt;
            throw at.Error($"PRCC of {inputs.Counted("input")} needs at least {(4 * inputs).Show()} samples");
        }

        job.AddTask(prepared => new SensitivityIndices(prepared, settings), SensitivityIndices.Schema);
        return experiment;
    }

    private static string[] ReadMethods(TomlValue list) => list.AsList().Count == 0
        ? throw list.Error($"names no method; choose from {string.Join(", ", Methods)}")
        : [.. list.AsList().Select(item => item.AsChoice(Methods.Select(method => (method, method))))];
}
