using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Uncertainty;

/// <summary>What the model's ranges mean for some uncertain inputs.</summary>
internal sealed class InputRanges
{
    private readonly Model model;
    private readonly Definitions definitions;
    private readonly Dictionary<Expr, RangedInput> bySymbol;

    /// <param name="simulation">Its model still has the plain values.</param>
    /// <param name="inputs">In the order of the design's dimensions.</param>
    /// <param name="more">Further requirements, over the model's names.</param>
    public InputRanges(
        Simulation simulation, IReadOnlyList<UncertainInput> inputs, params IEnumerable<Requirement> more)
    {
        model = simulation.Model;
        foreach (UncertainInput input in inputs) model = model.With(input.Name, input.Symbol, input.At);
        definitions = Definitions.Of(model);
        bySymbol = inputs.Select(WithRange).ToDictionary(ranged => ranged.Input.Symbol);
        InOrder = OrderOfDrawing(inputs);

        var ofJob = more.Concat(simulation.Noise.Sigmas.Select(NotNegative)).Select(Expanded);
        Dependents = [.. ValueChecks.Of(model).Concat(ofJob).Where(MayBeBroken)];
    }

    /// <summary>Each input after those that its range uses.</summary>
    public List<RangedInput> InOrder { get; }

    /// <summary>
    /// The requirements that a draw could break although it is truncated, such as the range of a parameter defined
    /// from it.
    /// </summary>
    public IReadOnlyList<Requirement> Dependents { get; }

    /// <summary>The symbols of the uncertain inputs in some expressions.</summary>
    public IEnumerable<Expr> DrawsIn(params Expr[] exprs) => Expr.InOrder(exprs).Where(bySymbol.ContainsKey);

    private static Requirement NotNegative(Term sigma) =>
        new($"the noise on {sigma.Name}", sigma.Value, 0, double.PositiveInfinity, sigma.At);

    private RangedInput WithRange(UncertainInput input, int dimension) => model.Find(input.Name) switch
    {
        Parameter parameter =>
            new(input, dimension, definitions.Expand(parameter.Min), definitions.Expand(parameter.Max)),
        State { IsSigned: true } => new(input, dimension, double.NegativeInfinity, double.PositiveInfinity),
        _ => new(input, dimension, 0, double.PositiveInfinity),
    };

    /// <summary>Of two inputs that bound each other, the first is drawn freely and the second keeps to it.</summary>
    private List<RangedInput> OrderOfDrawing(IReadOnlyList<UncertainInput> inputs)
    {
        var ordered = new List<RangedInput>();
        var drawn = new HashSet<Expr>();
        foreach (Expr symbol in Graph.InOrder(inputs.Select(input => input.Symbol), DrawsInRange))
        {
            RangedInput ranged = bySymbol[symbol];
            ordered.Add(ranged with
            {
                Min = DrawsIn(ranged.Min).All(drawn.Contains) ? ranged.Min : double.NegativeInfinity,
                Max = DrawsIn(ranged.Max).All(drawn.Contains) ? ranged.Max : double.PositiveInfinity,
            });
            drawn.Add(symbol);
        }

        return ordered;

        Expr[] DrawsInRange(Expr symbol) => [.. DrawsIn(bySymbol[symbol].Min, bySymbol[symbol].Max)];
    }

    private Requirement Expanded(Requirement requirement) => requirement with
    {
        Value = definitions.Expand(requirement.Value),
        Min = definitions.Expand(requirement.Min),
        Max = definitions.Expand(requirement.Max),
    };

    private bool MayBeBroken(Requirement requirement)
    {
        var (_, value, min, max, _) = requirement;
        if (!DrawsIn(value, min, max).Any()) return false;
        return !InOrder.Exists(IsTruncatedToIt);

        bool IsTruncatedToIt(RangedInput ranged) =>
            ranged.Input.Symbol.Equals(value) && ranged.Min.Equals(min) && ranged.Max.Equals(max);
    }
}
