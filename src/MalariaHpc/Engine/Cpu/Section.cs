using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>The part of a <see cref="Pass"/> that becomes one loop.</summary>
/// <param name="Nodes">What it computes for each lane, each after its operands.</param>
/// <param name="Roots">What it stores and tests: nothing, unless it is the last.</param>
/// <param name="IsLast">Whether it ends the pass.</param>
internal sealed record Section(Node[] Nodes, Node[] Roots, bool IsLast);
