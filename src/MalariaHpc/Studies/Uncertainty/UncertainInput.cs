using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Uncertainty.Distributions;

namespace MalariaHpc.Studies.Uncertainty;

/// <summary>A parameter or an initial state that each path draws.</summary>
internal sealed record UncertainInput(string Name, IDistribution Distribution, Location At)
{
    public Expr Symbol { get; } = Expr.Input(Name);
}
