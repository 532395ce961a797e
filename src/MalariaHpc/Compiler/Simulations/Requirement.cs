using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Compiler.Simulations;

/// <summary>A value that must be finite and lie in a range.</summary>
internal sealed record Requirement(string Subject, Expr Value, Expr Min, Expr Max, Location At);
