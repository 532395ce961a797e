using System.Reflection;
using System.Reflection.Emit;
using ILGPU;
using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>The IL of a kernel <c>(Index1D lane, PathArguments arguments)</c>, in the few forms it needs.</summary>
internal sealed class KernelIl(ILGenerator il)
{
    /// <summary>As an operand: the thread's lane.</summary>
    public static object Lane { get; } = new();

    public static Type TypeOf(Kind kind) => kind switch
    {
        Kind.Single => typeof(float),
        Kind.Double => typeof(double),
        Kind.Word => typeof(uint),
        Kind.Long => typeof(ulong),
        _ => typeof(bool),
    };

    /// <summary>As an operand: a field of <see cref="PathArguments"/>.</summary>
    public static FieldInfo Argument(string name) =>
        typeof(PathArguments).GetField(name) ?? throw new MissingFieldException(name);

    public LocalBuilder Declare(Type type) => il.DeclareLocal(type);

    /// <summary>Pushes locals, numbers, constant nodes, arguments, the lane, or whatever an action emits.</summary>
    public void Push(params ReadOnlySpan<object> operands)
    {
        foreach (object operand in operands)
        {
            switch (operand)
            {
                case LocalBuilder local: il.Emit(OpCodes.Ldloc, local); break;
                case int number: il.Emit(OpCodes.Ldc_I4, number); break;
                case Node constant: PushConstant(constant.Kind, constant.Bits); break;
                case Action emit: emit(); break;
                case FieldInfo field:
                    il.Emit(OpCodes.Ldarg_1);
                    il.Emit(OpCodes.Ldfld, field);
                    break;
                default:
                    il.Emit(OpCodes.Ldarg_0);
                    il.Emit(OpCodes.Call, new Func<Index1D, int>(LaneOf).Method);
                    break;
            }
        }
    }

    public void Set(LocalBuilder local, object value)
    {
        Push(value);
        il.Emit(OpCodes.Stloc, local);
    }

    public LocalBuilder Integer(object value)
    {
        LocalBuilder local = Declare(typeof(int));
        Set(local, value);
        return local;
    }

    /// <summary>As an operand: a call to a <see cref="Kernels.Primitive"/>.</summary>
    public Action Primitive(string name, Type[] types, params object[] operands) => () =>
    {
        MethodInfo method = typeof(Primitive).GetMethod(name) ?? throw new MissingMethodException(name);
        Push(operands);
        il.Emit(OpCodes.Call, types.Length > 0 ? method.MakeGenericMethod(types) : method);
    };

    /// <summary>As an operand: a <see cref="Kernels.Primitive"/> of two integers.</summary>
    public Action OnIntegers(string name, object a, object b) => Primitive(name, [typeof(int)], a, b);

    /// <summary>As an operand: a call to a method of <see cref="PathArguments"/>.</summary>
    public Action Access(string name, params object[] operands) => () =>
    {
        il.Emit(OpCodes.Ldarga_S, (byte)1);
        Push(operands);
        il.Emit(OpCodes.Call, typeof(PathArguments).GetMethod(name) ?? throw new MissingMethodException(name));
    };

    /// <summary>Calls a method of <see cref="PathArguments"/> that gives no value.</summary>
    public void Call(string name, params object[] operands) => Access(name, operands).Invoke();

    public void If(object flag, Action then, Action? otherwise = null)
    {
        Label other = il.DefineLabel();
        Label end = il.DefineLabel();
        Push(flag);
        il.Emit(OpCodes.Brfalse, other);
        then();
        if (otherwise is not null) il.Emit(OpCodes.Br, end);
        il.MarkLabel(other);
        otherwise?.Invoke();
        il.MarkLabel(end);
    }

    /// <summary>
    /// The test comes first: ILGPU's OpenCL moves a loop's variables before a branch, which is wrong where that may
    /// leave the loop.
    /// </summary>
    public void While(object flag, Action body)
    {
        Label top = il.DefineLabel();
        il.MarkLabel(top);
        If(flag, () =>
        {
            body();
            il.Emit(OpCodes.Br, top);
        });
    }

    public void Return() => il.Emit(OpCodes.Ret);

    /// <summary>Called by the kernels.</summary>
    internal static int LaneOf(Index1D index) => index.X;

    private void PushConstant(Kind kind, ulong bits)
    {
        switch (kind)
        {
            case Kind.Single: il.Emit(OpCodes.Ldc_R4, BitConverter.UInt32BitsToSingle((uint)bits)); break;
            case Kind.Double: il.Emit(OpCodes.Ldc_R8, BitConverter.UInt64BitsToDouble(bits)); break;
            case Kind.Long: il.Emit(OpCodes.Ldc_I8, (long)bits); break;
            default: il.Emit(OpCodes.Ldc_I4, (int)bits); break;
        }
    }
}
