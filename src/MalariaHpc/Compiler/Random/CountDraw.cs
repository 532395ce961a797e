using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Compiler.Random;

/// <summary>Assign the arguments, run the statements, and read the count before the sampler's next draw.</summary>
internal sealed record CountDraw(IReadOnlyList<Assignment> Arguments, IReadOnlyList<Statement> Statements, Node Count);
