using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Analysis;

/// <param name="States">The names of the states that new infections enter on the cycle of transmission.</param>
/// <param name="Generations">How many it has, or null if routes of different lengths mix.</param>
/// <param name="CasesPerCase">R0 to that power, or NaN.</param>
/// <param name="TypeNumbers">If routes mix, the type reproduction number of each of the states.</param>
/// <param name="Description">The same in words.</param>
internal sealed record CycleFindings(
    IReadOnlyList<string> States, int? Generations, double CasesPerCase, IReadOnlyList<double> TypeNumbers, string Description);

/// <summary>All that is found for one set of values. A number that does not exist is NaN.</summary>
internal sealed record Findings
{
    public required IReadOnlyDictionary<string, double> Controls { get; init; }

    public required double R0 { get; init; }

    /// <summary>Null unless R0 is above zero.</summary>
    public required CycleFindings? Cycle { get; init; }

    public double CasesPerCase => R0 == 0 ? 0 : Cycle?.CasesPerCase ?? double.NaN;

    /// <summary>Empty unless R0 is above zero.</summary>
    public required IReadOnlyDictionary<string, double> Elasticities { get; init; }

    /// <summary>The names of the states that the equilibria give.</summary>
    public required IReadOnlyList<string> States { get; init; }

    public required Equilibrium? DiseaseFree { get; init; }

    public required bool UsesInitialPopulation { get; init; }

    public required IReadOnlyList<Equilibrium> Endemic { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }
}

/// <summary>R0, its elasticities and the equilibria of a model whose controls are held constant. Not for two threads.</summary>
internal sealed class ModelAnalysis
{
    private readonly Transmission system;
    private readonly Func<double[], Reproduction> reproductionAt;
    private readonly PerturbedModel perturbed;
    private readonly FlowField flows;
    private readonly Formula controlValues;

    /// <param name="model">The model.</param>
    /// <param name="controls">A definition of every control, in the model's order.</param>
    /// <param name="inputs">The inputs in both.</param>
    public ModelAnalysis(Model model, IReadOnlyList<Term> controls, IReadOnlyList<Expr> inputs)
    {
        system = Routes.Checked(model, controls, new(model.At.File));
        (reproductionAt, perturbed, flows) = (new ReproductionNumber(system).OnHost(inputs), new(model, controls, inputs), new(system, inputs));
        var definitions = Definitions.Of(model, controls);
        controlValues = new([.. controls.Select(control => definitions.Expand(control.Symbol).Substitute(Expr.Time, 0))], inputs);
    }

    public Findings At(params double[] inputs)
    {
        Reproduction reproduction = reproductionAt(inputs);
        var equations = new SteadyEquations(flows, inputs, reproduction.DiseaseFree);
        var search = new EndemicSearch(equations, reproduction.DiseaseFree);
        List<Equilibrium> endemic = search.Equilibria;
        bool dependsOnStart = perturbed.DependsOnStart(inputs), isImported = reproduction.Imports.Count > 0;

        // Repeated eigenvalues lose digits that the bracket keeps.
        double r0 = reproduction.R0;
        if (r0 > 0 && Spectrum.NextGenerationRadius(reproduction) is var radius && Math.Abs(radius - r0) <= 1e-10 * r0) r0 = radius;

        List<string> notes = [.. ReproductionNotes.On(reproduction, dependsOnStart)];
        if (r0 < 1 && endemic.Count > 0 && !isImported)
            notes.Add("R0 < 1 does not ensure elimination here: a few cases die out, "
                + "but the model also has an endemic equilibrium, and a large outbreak may persist.");
        if (search.LostTrack) notes.Add("The search for endemic equilibria lost its track, as it can where a rate jumps, so there may be more.");
        return new()
        {
            Controls = new OrderedDictionary<string, double>(
                system.Model.Controls.Zip(controlValues.Evaluate(inputs), (control, value) => KeyValuePair.Create(control.Name, value))),
            R0 = r0,
            Cycle = CycleOf(reproduction, r0),
            Elasticities = r0 > 0 ? perturbed.Elasticities(inputs) : [],
            States = [.. system.Live.Select(state => system.Model.States[state].Name)],
            DiseaseFree = reproduction.DiseaseFree is not { } free ? null : isImported ? new(free, Stability.Unknown, []) : equations.Classify(free),
            UsesInitialPopulation = dependsOnStart,
            Endemic = endemic,
            Notes = notes,
        };
    }

    private CycleFindings? CycleOf(Reproduction reproduction, double r0)
    {
        Model model = system.Model;
        if (TransmissionCycle.Of(reproduction, model.Infected) is not { } cycle) return null;
        string[] names = [.. cycle.States.Select(state => model.States[state].Name)];
        return new(names, cycle.Generations, cycle.CasesPerCase(r0), cycle.Returns, CycleNotes.Describe(cycle, model, r0));
    }
}
