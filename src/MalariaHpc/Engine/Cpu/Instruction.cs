using System.Reflection.Emit;

namespace MalariaHpc.Engine.Cpu;

/// <summary>An opcode with its operand, if it has one, so that a sequence of IL reads as one line.</summary>
internal readonly record struct Instruction(OpCode Code, LocalBuilder? Local = null, int? Number = null)
{
    public static implicit operator Instruction(OpCode code) => new(code);

    public static implicit operator Instruction((OpCode Code, LocalBuilder Local) pair) => new(pair.Code, pair.Local);

    public static implicit operator Instruction(LocalBuilder load) => new(OpCodes.Ldloc, load);

    public static implicit operator Instruction(int load) => new(OpCodes.Ldc_I4, Number: load);
}
