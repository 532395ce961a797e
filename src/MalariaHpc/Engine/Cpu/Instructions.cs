using System.Reflection.Emit;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// The IL for each primitive operation at one vector width. Operands are on the stack, and so is the result.
/// </summary>
internal abstract class Instructions
{
    public static ScalarInstructions Scalar { get; } = new();

    /// <summary>
    /// The widths in bits that this processor runs in hardware, widest first. 32 is plain scalar code.
    /// </summary>
    public static IReadOnlyList<int> Widths { get; } = [.. SupportedWidths()];

    /// <summary>How many 32-bit values a register holds.</summary>
    public abstract int Lanes { get; }

    /// <summary>How many vector registers there are.</summary>
    public static int Registers => Avx512F.IsSupported || !X86Base.IsSupported ? 32 : 16;

    public static Instructions OfWidth(int bits) => bits == 32 ? Scalar : new VectorInstructions(bits);

    public static Type ElementType(Kind kind) => kind switch
    {
        Kind.Single => typeof(float),
        Kind.Double => typeof(double),
        Kind.Long => typeof(ulong),
        _ => typeof(uint),
    };

    /// <summary>The operation of a node whose operands are on the stack.</summary>
    public void Compute(ILGenerator il, Layout layout, Node node, Kind operandKind, int half)
    {
        if (node.Table is { } table) il.LoadEntry(nameof(Frame.Tables), layout.PlaceOf(table), OpCodes.Ldind_I);
        if (node.Op == Op.Lookup) Lookup(il);
        else if (node.Op == Op.Select) Select(il, node.Kind);
        else if (node.Op == Op.Convert) Convert(il, operandKind, node.Kind, half);
        else Apply(il, node.Op, operandKind, (int)node.Bits);
    }

    /// <summary>In a register a flag is a Word or a Long, as wide as the values that were compared.</summary>
    public abstract Type RegisterType(Kind kind);

    public abstract void Constant(ILGenerator il, Kind kind, ulong bits);

    /// <summary>An operation other than Select, Convert and Lookup, whose operands are of the given kind.</summary>
    public abstract void Apply(ILGenerator il, Op op, Kind kind, int places);

    /// <summary>Prepares the flag on top of the stack for a selection among values of this kind.</summary>
    public abstract void BeginSelect(ILGenerator il, Kind kind);

    public abstract void Select(ILGenerator il, Kind kind);

    /// <summary>Widening gives one half of its operand; narrowing takes two registers.</summary>
    public abstract void Convert(ILGenerator il, Kind from, Kind to, int half);

    /// <summary>Takes the index and the table's address.</summary>
    public abstract void Lookup(ILGenerator il);

    /// <summary>Turns a flag into whether it holds in any lane.</summary>
    public abstract void Any(ILGenerator il, Kind flagKind);

    private static IEnumerable<int> SupportedWidths()
    {
        if (Avx512F.IsSupported) yield return 512;
        if (Avx2.IsSupported && Fma.IsSupported) yield return 256;
        if (Vector128.IsHardwareAccelerated) yield return 128;
        yield return 32;
    }
}
