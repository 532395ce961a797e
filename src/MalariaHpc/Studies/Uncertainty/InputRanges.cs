using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Studies.Uncertainty.Distributions;

namespace MalariaHpc.Studies.Uncertainty;

/// <summary>An input with its place in the design and its range, which may use swept values and inputs that are drawn before it.</summary>
internal sealed record RangedInput(UncertainInput Input, int Dimension, Expr Min, Expr Max)
{
    /// <summary>The probabilities that lie below and above the range.</summary>
    public Tails CutOff(Lowering lowering) => new(
        Min.Is(double.NegativeInfinity) ? lowering.Value(0) : Input.Distribution.TailsAt(lowering.Value(Min)).Below,
        Max.Is(double.PositiveInfinity) ? lowering.Value(0) : Input.Distribution.TailsAt(lowering.Value(Max)).Above);

    /// <summary>The quantile of the truncated distribution. Nothing piles up at a bound: the clamp only catches rounding.</summary>
    public Node Draw(Node unit, Lowering lowering)
    {
        Tails cut = CutOff(lowering);
        Node kept = Node.Max(1 - cut.Below - cut.Above, unit.Like(0));
        Node value = Input.Distribution.Quantile(new(Node.Fma(unit, kept, cut.Below), Node.Fma(1 - unit, kept, cut.Above)));
        return Node.Min(lowering.Value(Max), Node.Max(lowering.Value(Min), value));
    }
}

/// <summary>What the model's ranges mean for some uncertain inputs.</summary>
internal sealed class InputRanges
{
    private readonly Dictionary<Expr, RangedInput> bySymbol;

    /// <param name="simulation">Its model still has the plain values.</param>
    /// <param name="inputs">In the order of the design's dimensions.</param>
    /// <param name="more">Further requirements, over the model's names.</param>
    public InputRanges(Simulation simulation, IReadOnlyList<UncertainInput> inputs, params IEnumerable<Requirement> more)
    {
        Model model = inputs.Aggregate(simulation.Model, (sofar, input) => sofar.With(input.Name, input.Symbol, input.At));
        var definitions = Definitions.Of(model);
        bySymbol = inputs.Select((input, dimension) => model.Find(input.Name) is Parameter parameter
                ? new RangedInput(input, dimension, definitions.Expand(parameter.Min), definitions.Expand(parameter.Max))
                : new RangedInput(input, dimension, model.Find(input.Name) is State { IsSigned: true } ? double.NegativeInfinity : 0, double.PositiveInfinity))
            .ToDictionary(ranged => ranged.Input.Symbol);

        // Of two inputs that bound each other, the first is drawn freely and the second keeps to it.
        var done = new HashSet<Expr>();
        foreach (Expr symbol in Graph.InOrder(inputs.Select(input => input.Symbol), symbol => [.. DrawsIn(bySymbol[symbol].Min, bySymbol[symbol].Max)]))
        {
            RangedInput ranged = bySymbol[symbol];
            InOrder.Add(ranged with
            {
                Min = DrawsIn(ranged.Min).All(done.Contains) ? ranged.Min : double.NegativeInfinity,
                Max = DrawsIn(ranged.Max).All(done.Contains) ? ranged.Max : double.PositiveInfinity,
            });
            done.Add(symbol);
        }

        IEnumerable<Requirement> sigmas = simulation.Noise.Sigmas.Select(sigma => new Requirement($"the noise on {sigma.Name}", sigma.Value, 0, double.PositiveInfinity, sigma.At));
        Dependents = [.. ValueChecks.Of(model)
            .Concat(more.Concat(sigmas).Select(r => r with { Value = definitions.Expand(r.Value), Min = definitions.Expand(r.Min), Max = definitions.Expand(r.Max) }))
            .Where(r => DrawsIn(r.Value, r.Min, r.Max).Any() && !InOrder.Exists(ranged => (ranged.Input.Symbol, ranged.Min, ranged.Max).Equals((r.Value, r.Min, r.Max))))];
    }

    /// <summary>Each input after those that its range uses.</summary>
    public List<RangedInput> InOrder { get; } = [];

    /// <summary>The requirements that a draw could break although it is truncated, such as the range of a parameter defined from it.</summary>
    public IReadOnlyList<Requirement> Dependents { get; }

    /// <summary>The symbols of the uncertain inputs in some expressions.</summary>
    public IEnumerable<Expr> DrawsIn(params Expr[] exprs) => Expr.InOrder(exprs).Where(bySymbol.ContainsKey);
}
