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

internal static class IlWriter
{
    public static void Do(this ILGenerator il, params ReadOnlySpan<Instruction> sequence)
    {
        foreach (var (code, local, number) in sequence)
        {
            if (local is not null) il.Emit(code, local);
            else if (number is not null) il.Emit(code, number.Value);
            else il.Emit(code);
        }
    }

    /// <summary>Moves the top of the stack into a new local.</summary>
    public static LocalBuilder Keep(this ILGenerator il, Type type)
    {
        LocalBuilder local = il.DeclareLocal(type);
        il.Emit(OpCodes.Stloc, local);
        return local;
    }

    /// <summary>Pushes a field of the <see cref="Frame"/> that a <see cref="LaneLoop"/> was given.</summary>
    public static void LoadField(this ILGenerator il, string name)
    {
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Ldfld, typeof(Frame).GetField(name) ?? throw new MissingFieldException(nameof(Frame), name));
    }
}
