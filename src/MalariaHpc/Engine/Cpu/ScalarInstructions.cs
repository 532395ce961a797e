using System.Numerics;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// One value at a time: for processors without vectors, for values that all lanes share, and for single paths. Flags
/// are 1 or 0.
/// </summary>
internal sealed class ScalarInstructions : Instructions
{
    public override int Lanes => 1;

    public override Type RegisterType(Kind kind) => ElementType(kind);

    public override void Constant(ILGenerator il, Kind kind, ulong bits)
    {
        if (kind == Kind.Single) il.Emit(OpCodes.Ldc_R4, BitConverter.UInt32BitsToSingle((uint)bits));
        else if (kind == Kind.Double) il.Emit(OpCodes.Ldc_R8, BitConverter.UInt64BitsToDouble(bits));
        else if (kind == Kind.Long) il.Emit(OpCodes.Ldc_I8, (long)bits);
        else il.Emit(OpCodes.Ldc_I4, (int)bits);
    }

    public override void Apply(ILGenerator il, Op op, Kind kind, int places)
    {
        if (op is Op.ShiftLeft or Op.ShiftRight or Op.RotateLeft) il.Emit(OpCodes.Ldc_I4, places);
        Type type = ElementType(kind);
        switch (op)
        {
            case Op.Fma: Call(il, type, nameof(double.FusedMultiplyAdd), type, type, type); break;
            case Op.Abs or Op.Sqrt or Op.Floor: Call(il, type, op.ToString(), type); break;
            case Op.Min or Op.Max: Call(il, typeof(ScalarInstructions), op.ToString(), type, type); break;
            case Op.RotateLeft: Call(il, typeof(BitOperations), op.ToString(), type, typeof(int)); break;
            case Op.Reinterpret: Call(il, typeof(BitConverter), ReinterpretName(kind), type); break;
            default:
                foreach (OpCode code in Codes(op, kind)) il.Emit(code);
                break;
        }
    }

    public override void BeginSelect(ILGenerator il, Kind kind)
    {
    }

    public override void Select(ILGenerator il, Kind kind) =>
        Call(il, typeof(ScalarInstructions), nameof(Choose), typeof(uint), ElementType(kind), ElementType(kind));

    public override void Convert(ILGenerator il, Kind from, Kind to, int half) => il.Emit(to switch
    {
        Kind.Single => OpCodes.Conv_R4,
        Kind.Double => OpCodes.Conv_R8,
        Kind.Long => OpCodes.Conv_U8,
        _ => OpCodes.Conv_U4,
    });

    public override void Lookup(ILGenerator il) =>
        Call(il, typeof(Gather), nameof(Gather.At), typeof(double), typeof(nint));

    public override void Any(ILGenerator il, Kind flagKind)
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Min(float a, float b) => a < b ? a : b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Min(double a, double b) => a < b ? a : b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Max(float a, float b) => a > b ? a : b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Max(double a, double b) => a > b ? a : b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Choose(uint flag, float a, float b) => flag != 0 ? a : b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Choose(uint flag, double a, double b) => flag != 0 ? a : b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Choose(uint flag, uint a, uint b) => flag != 0 ? a : b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Choose(uint flag, ulong a, ulong b) => flag != 0 ? a : b;

    private static string ReinterpretName(Kind from) => from switch
    {
        Kind.Single => nameof(BitConverter.SingleToUInt32Bits),
        Kind.Double => nameof(BitConverter.DoubleToUInt64Bits),
        Kind.Word => nameof(BitConverter.UInt32BitsToSingle),
        _ => nameof(BitConverter.UInt64BitsToDouble),
    };

    private static OpCode[] Codes(Op op, Kind kind) => op switch
    {
        Op.Add => [OpCodes.Add],
        Op.Subtract => [OpCodes.Sub],
        Op.Multiply => [OpCodes.Mul],
        Op.Divide => [OpCodes.Div],
        Op.Negate => [OpCodes.Neg],
        Op.And => [OpCodes.And],
        Op.Or => [OpCodes.Or],
        Op.Xor => [OpCodes.Xor],
        Op.Not => [OpCodes.Ldc_I4_1, OpCodes.Xor],
        Op.ShiftLeft => [OpCodes.Shl],
        Op.ShiftRight => [OpCodes.Shr_Un],
        Op.Less => [kind.IsReal() ? OpCodes.Clt : OpCodes.Clt_Un],
        Op.LessOrEqual => [OpCodes.Cgt_Un, OpCodes.Ldc_I4_0, OpCodes.Ceq],
        Op.Equal => [OpCodes.Ceq],
        _ => throw new ArgumentOutOfRangeException(nameof(op)),
    };

    private static void Call(ILGenerator il, Type owner, string name, params Type[] parameters) =>
        il.Emit(OpCodes.Call, owner.GetMethod(name, parameters) ?? throw new MissingMethodException(owner.Name, name));
}
