using System.Collections.Concurrent;
using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// Calls to <see cref="Vector128"/>, <see cref="Vector256"/> or <see cref="Vector512"/>, each of which the JIT turns
/// into an instruction. Flags are masks.
/// </summary>
internal sealed class VectorInstructions(int bits) : Instructions
{
    private static readonly ConcurrentDictionary<(Type, string, Type, Type?), MethodInfo> Methods = new();

    private readonly Type functions = bits switch
    {
        512 => typeof(Vector512),
        256 => typeof(Vector256),
        _ => typeof(Vector128),
    };

    private readonly Type generic = bits switch
    {
        512 => typeof(Vector512<>),
        256 => typeof(Vector256<>),
        _ => typeof(Vector128<>),
    };

    public override int Lanes => bits / 32;

    public override Type RegisterType(Kind kind) => Vector(ElementType(kind));

    public override void Constant(ILGenerator il, Kind kind, ulong bits)
    {
        Scalar.Constant(il, kind, bits);
        Broadcast(il, kind);
    }

    public void Broadcast(ILGenerator il, Kind kind)
    {
        Type element = ElementType(kind);
        CallCached(il, (functions, "Create", element, null), () => functions.GetMethod("Create", 0, [element]));
    }

    public override void Apply(ILGenerator il, Op op, Kind kind, int places)
    {
        Type element = ElementType(kind);
        if (op is Op.ShiftLeft or Op.ShiftRight or Op.RotateLeft) il.Emit(OpCodes.Ldc_I4, places);
        switch (op)
        {
            case Op.Reinterpret:
                As(il, element, kind.IsReal() ? MaskElement(kind) : RealElement(kind));
                break;
            case Op.RotateLeft:
                Call(il, bits == 512 ? typeof(Avx512F) : typeof(VectorInstructions), nameof(RotateLeft), element);
                break;
            case Op.Min or Op.Max when !X86Base.IsSupported:
                // The x86 instructions are a < b ? a : b as they stand; Arm's treat NaN and zeros otherwise.
                Call(il, typeof(VectorInstructions), op.ToString(), element);
                break;
            case Op.Less or Op.LessOrEqual or Op.Equal:
                Call(il, functions, FunctionName(op), element);
                As(il, element, MaskElement(kind));
                break;
            default:
                // These two also have overloads that take a scalar.
                Type? second = op is Op.Multiply or Op.Divide ? Vector(element) : null;
                if (OperatorName(op) is { } name) Call(il, Vector(element), name, element, second);
                else Call(il, functions, FunctionName(op), element);
                break;
        }
    }

    public override void BeginSelect(ILGenerator il, Kind kind) => As(il, MaskElement(kind), ElementType(kind));

    public override void Select(ILGenerator il, Kind kind) =>
        Call(il, functions, nameof(Vector128.ConditionalSelect), ElementType(kind));

    public override void Convert(ILGenerator il, Kind from, Kind to, int half)
    {
        if (from.IsWide())
        {
            Call(il, functions, nameof(Vector128.Narrow), ElementType(from));
        }
        else if (to.IsWide())
        {
            Call(il, functions, WidenName(half), ElementType(from));
        }
        else
        {
            As(il, typeof(uint), typeof(int));
            Call(il, functions, nameof(Vector128.ConvertToSingle), typeof(int));
        }
    }

    /// <summary>One half of a 32-bit mask as a 64-bit mask.</summary>
    public void WidenFlag(ILGenerator il, int half)
    {
        As(il, typeof(uint), typeof(int));
        Call(il, functions, WidenName(half), typeof(int));
        As(il, typeof(long), typeof(ulong));
    }

    public override void Lookup(ILGenerator il) => Call(il, typeof(Gather), nameof(Gather.At), typeof(double));

    public override void Any(ILGenerator il, Kind flagKind)
    {
        Call(il, functions, nameof(Vector128.ExtractMostSignificantBits), ElementType(flagKind));
        il.Emit(OpCodes.Conv_U4);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<uint> RotateLeft(Vector128<uint> x, int places) => (x << places) | (x >>> (32 - places));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<uint> RotateLeft(Vector256<uint> x, int places) => (x << places) | (x >>> (32 - places));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Min<T>(Vector128<T> a, Vector128<T> b) =>
        Vector128.ConditionalSelect(Vector128.LessThan(a, b), a, b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<T> Max<T>(Vector128<T> a, Vector128<T> b) =>
        Vector128.ConditionalSelect(Vector128.GreaterThan(a, b), a, b);

    private static Type MaskElement(Kind kind) => kind.IsWide() ? typeof(ulong) : typeof(uint);

    private static Type RealElement(Kind kind) => kind.IsWide() ? typeof(double) : typeof(float);

    private static string WidenName(int half) =>
        half == 0 ? nameof(Vector128.WidenLower) : nameof(Vector128.WidenUpper);

    private static string? OperatorName(Op op) => op switch
    {
        Op.Add => "op_Addition",
        Op.Subtract => "op_Subtraction",
        Op.Multiply => "op_Multiply",
        Op.Divide => "op_Division",
        Op.Negate => "op_UnaryNegation",
        Op.And => "op_BitwiseAnd",
        Op.Or => "op_BitwiseOr",
        Op.Xor => "op_ExclusiveOr",
        Op.Not => "op_OnesComplement",
        Op.ShiftLeft => "op_LeftShift",
        Op.ShiftRight => "op_UnsignedRightShift",
        _ => null,
    };

    private static string FunctionName(Op op) => op switch
    {
        Op.Fma => nameof(Vector128.FusedMultiplyAdd),
        Op.Min => nameof(Vector128.MinNative),
        Op.Max => nameof(Vector128.MaxNative),
        Op.Less => nameof(Vector128.LessThan),
        Op.LessOrEqual => nameof(Vector128.LessThanOrEqual),
        Op.Equal => nameof(Vector128.Equals),
        _ => op.ToString(),
    };

    private Type Vector(Type element) => generic.MakeGenericType(element);

    private void As(ILGenerator il, Type from, Type to)
    {
        if (from == to) return;
        CallCached(il, (functions, "As", from, to), () => functions.GetMethod("As")?.MakeGenericMethod(from, to));
    }

    /// <summary>Calls the overload whose first parameter is a vector of this element.</summary>
    private void Call(ILGenerator il, Type owner, string name, Type element, Type? second = null)
    {
        Type first = Vector(element);
        CallCached(il, (owner, name, first, null), () => Overloads(owner, name, element).First(Fits));

        bool Fits(MethodInfo method)
        {
            ParameterInfo[] parameters = method.GetParameters();
            if (parameters.Length == 0 || parameters[0].ParameterType != first) return false;
            return second is null || parameters[1].ParameterType == second;
        }
    }

    /// <summary>Those written for one element come before the generic ones.</summary>
    private static IEnumerable<MethodInfo> Overloads(Type owner, string name, Type element)
    {
        MemberInfo[] members = owner.GetMember(name, BindingFlags.Public | BindingFlags.Static);
        foreach (MethodInfo method in members.Cast<MethodInfo>().OrderBy(method => method.IsGenericMethodDefinition))
            yield return method.IsGenericMethodDefinition ? method.MakeGenericMethod(element) : method;
    }

    private static void CallCached(ILGenerator il, (Type Owner, string Name, Type, Type?) key, Func<MethodInfo?> find)
    {
        if (!Methods.TryGetValue(key, out MethodInfo? method))
            Methods[key] = method = find() ?? throw new MissingMethodException(key.Owner.Name, key.Name);
        il.Emit(OpCodes.Call, method);
    }
}
