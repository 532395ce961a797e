using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Expressions;

/// <summary>An argument of a call, named as in <c>r0(u = 0.5)</c> or not.</summary>
internal sealed record Argument(string? Name, Expr Value, Location At);

/// <summary>
/// A function that exists only in some expressions, and whose arguments are read in a scope of their own.
/// </summary>
internal sealed record ScopedFunction(Scope ArgumentScope, Func<IReadOnlyList<Argument>, Location, Expr> Call);

/// <summary>What an expression may refer to.</summary>
/// <param name="Names">The names it may use.</param>
/// <param name="HasTime">Whether it may use <c>t</c>.</param>
internal sealed record Scope(IReadOnlySet<string> Names, bool HasTime)
{
    public static Scope Constants { get; } = new(new HashSet<string>(), HasTime: false);

    public IReadOnlyDictionary<string, ScopedFunction> Functions { get; init; } =
        new Dictionary<string, ScopedFunction>();

    /// <summary>Why a name that exists elsewhere cannot stand here, or null for an unknown name.</summary>
    public Func<string, string?> Refusal { get; init; } = _ => null;

    public Expr Resolve(string name, Location at)
    {
        if (name == "pi") return Math.PI;
        if (name == "t" && HasTime) return Expr.Time;
        if (Names.Contains(name)) return Expr.Symbol(name);
        if (Refusal(name) is { } reason) throw at.Error(reason);
        if (name == "t") throw at.Error("this value cannot depend on the time t");
        throw at.Error($"unknown name '{name}'{Spelling.Hint(name, Names)}");
    }
}
