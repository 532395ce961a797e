using System.Reflection.Emit;

namespace MalariaHpc.Engine.Cpu;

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

    /// <summary>Pushes an entry of the array of 8-byte values at which a field of the frame points.</summary>
    public static void LoadEntry(this ILGenerator il, string field, int index, OpCode load)
    {
        il.LoadField(field);
        il.Do(8 * index, OpCodes.Add, load);
    }
}
