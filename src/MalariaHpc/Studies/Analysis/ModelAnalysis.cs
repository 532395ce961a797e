using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Analysis;

/// <summary>R0, its elasticities and the equilibria of a model with constant controls. Not for two threads.</summary>
internal sealed class ModelAnalysis
{
    private const string PersistenceNote = "R0 < 1 does not ensure elimination here: a few cases die out, "
        + "but the model also has an endemic equilibrium, and a large outbreak may persist.";

    private const string LostTrackNote =
        "The search for endemic equilibria lost its track, as it can where a rate jumps, so there may be more.";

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
        reproductionAt = new ReproductionNumber(system).OnHost(inputs);
        perturbed = new(model, controls, inputs);
        flows = new(system, inputs);
        var definitions = Definitions.Of(model, controls);
        var atStart = controls.Select(control => definitions.Expand(control.Symbol).Substitute(Expr.Time, 0));
        controlValues = new([.. atStart], inputs);
    }

    public Findings At(params double[] inputs)
    {
        Reproduction reproduction = reproductionAt(inputs);
        var equations = new SteadyEquations(flows, inputs, reproduction.DiseaseFree);
        var search = new EndemicSearch(equations, reproduction.DiseaseFree);
        List<Equilibrium> endemic = search.Equilibria;
        bool dependsOnStart = perturbed.DependsOnStart(inputs);
        double r0 = RefinedR0(reproduction);

        List<string> notes = [.. ReproductionNotes.On(reproduction, dependsOnStart)];
        if (r0 < 1 && endemic.Count > 0 && reproduction.Imports.Count == 0) notes.Add(PersistenceNote);
        if (search.LostTrack) notes.Add(LostTrackNote);
        return new()
        {
            Controls = ControlsAt(inputs),
            R0 = r0,
            Cycle = CycleOf(reproduction, r0),
            Elasticities = r0 > 0 ? perturbed.Elasticities(inputs) : [],
            States = [.. system.Live.Select(state => system.Model.States[state].Name)],
            DiseaseFree = DiseaseFreeEquilibrium(reproduction, equations),
            UsesInitialPopulation = dependsOnStart,
            Endemic = endemic,
            Notes = notes,
        };
    }

    /// <summary>The spectral radius, if it agrees: repeated eigenvalues lose digits that the bracket keeps.</summary>
    private static double RefinedR0(Reproduction reproduction)
    {
        double bracketed = reproduction.R0;
        if (!(bracketed > 0)) return bracketed;
        double radius = Spectrum.NextGenerationRadius(reproduction);
        return Math.Abs(radius - bracketed) <= 1e-10 * bracketed ? radius : bracketed;
    }

    private static Equilibrium? DiseaseFreeEquilibrium(Reproduction reproduction, SteadyEquations equations)
    {
        if (reproduction.DiseaseFree is not { } states) return null;
        return reproduction.Imports.Count > 0 ? new(states, Stability.Unknown, []) : equations.Classify(states);
    }

    private OrderedDictionary<string, double> ControlsAt(double[] inputs)
    {
        var names = system.Model.Controls.Select(control => control.Name);
        return new(names.Zip(controlValues.Evaluate(inputs), KeyValuePair.Create));
    }
    private CycleFindings? CycleOf(Reproduction reproduction, double r0)
    {
        Model model = system.Model;
        if (TransmissionCycle.Of(reproduction, model.Infected) is not { } cycle) return null;
        string[] names = [.. cycle.States.Select(state => model.States[state].Name)];
        string description = CycleNotes.Describe(cycle, model, r0);
        return new(names, cycle.Generations, cycle.CasesPerCase(r0), cycle.Returns, description);
    }
}
