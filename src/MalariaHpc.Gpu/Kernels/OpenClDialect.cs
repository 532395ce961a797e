using System.Diagnostics;
using System.Text.RegularExpressions;
using ILGPU;
using ILGPU.Backends.OpenCL;
using ILGPU.IR;
using ILGPU.IR.Values;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>Each <see cref="Primitive"/> as an expression of OpenCL C, and what makes a compiler keep to it.</summary>
internal static partial class OpenClDialect
{
    /// <summary>Without it, single-precision division and square root may be off by 2.5 and 3 last places.</summary>
    public const string CorrectRounding = "-cl-fp32-correctly-rounded-divide-sqrt";

    private const string Prelude = """
        #pragma OPENCL EXTENSION cl_khr_fp64 : enable
        #pragma OPENCL FP_CONTRACT OFF
        #define divide_double(a, b) ((a) / (b))
        #define sqrt_double(a) sqrt(a)

        """;

    private const string InSingle = """
        #define divide_float(a, b) ((a) / (b))
        #define sqrt_float(a) sqrt(a)

        """;

    /// <summary>
    /// A double has over twice the digits of a float, so rounding its quotient or root again gives the correctly
    /// rounded float.
    /// </summary>
    private const string ThroughDouble = """
        #define divide_float(a, b) convert_float_rte((double)(a) / (double)(b))
        #define sqrt_float(a) convert_float_rte(sqrt((double)(a)))

        """;

    public static void Write(CLBackend _, CLCodeGenerator generator, Value value)
    {
        var call = (MethodCall)value;
        string[] operands = [.. call.Nodes.ToArray().Select(operand => Operand(generator, operand))];
        string from = TypeOf(call.Nodes[0].BasicValueType);
        string to = TypeOf(call.BasicValueType);
        using CLCodeGenerator.StatementEmitter statement = generator.BeginStatement(generator.Allocate(call));
        statement.AppendCommand(Expression(call.Target.Source.Name, operands, from, to));
    }

    /// <summary>ILGPU's source, ready to build.</summary>
    /// <param name="source">What ILGPU generated.</param>
    /// <param name="roundsCorrectly">Whether it will be built with <see cref="CorrectRounding"/>.</param>
    public static string Complete(string source, bool roundsCorrectly)
    {
        string divideAndSqrt = roundsCorrectly ? InSingle : ThroughDouble;
        return Prelude + divideAndSqrt + WithPlainAtomics(Renumbered(source));
    }

    /// <summary>
    /// ILGPU numbers types and labels through the whole process. Numbered afresh, a kernel is found in the driver's
    /// cache on the next run.
    /// </summary>
    private static string Renumbered(string source)
    {
        var names = new Dictionary<string, string>();
        return SerialNumber().Replace(source, match =>
        {
            names.TryAdd(match.Value, $"n{names.Count}");
            return names[match.Value];
        });
    }

    /// <summary>ILGPU's atomics need features that OpenCL 3 made optional. Every version has these.</summary>
    private static string WithPlainAtomics(string source) => source
        .Replace("atomic_fetch_add", "atomic_add", StringComparison.Ordinal)
        .Replace("(atomic_int*)", "(volatile global int*)", StringComparison.Ordinal);

    private static string Operand(CLCodeGenerator generator, ValueReference operand)
    {
        if (operand.Resolve() is PrimitiveValue constant) return Literal(constant);
        return $"({TypeOf(operand.BasicValueType)}){generator.Load(operand)}";
    }

    [GeneratedRegex(@"(?<=\b(type|L)_)\d+")]
    private static partial Regex SerialNumber();

    private static string Expression(string primitive, string[] x, string from, string to) => primitive switch
    {
        nameof(Primitive.Add) => $"{x[0]} + {x[1]}",
        nameof(Primitive.Subtract) => $"{x[0]} - {x[1]}",
        nameof(Primitive.Multiply) => $"{x[0]} * {x[1]}",
        nameof(Primitive.Divide) => $"divide_{to}({x[0]}, {x[1]})",
        nameof(Primitive.Fma) => $"fma({x[0]}, {x[1]}, {x[2]})",
        nameof(Primitive.Sqrt) => $"sqrt_{to}({x[0]})",
        nameof(Primitive.Negate) => $"-{x[0]}",
        nameof(Primitive.Abs) => $"fabs({x[0]})",
        nameof(Primitive.Floor) => $"floor({x[0]})",
        nameof(Primitive.And) or nameof(Primitive.AndFlags) => $"{x[0]} & {x[1]}",
        nameof(Primitive.Or) or nameof(Primitive.OrFlags) => $"{x[0]} | {x[1]}",
        nameof(Primitive.Xor) or nameof(Primitive.XorFlags) => $"{x[0]} ^ {x[1]}",
        nameof(Primitive.NotFlags) => $"!{x[0]}",
        nameof(Primitive.ShiftLeft) => $"{x[0]} << {x[1]}",
        nameof(Primitive.ShiftRight) => $"{x[0]} >> {x[1]}",
        nameof(Primitive.RotateLeft) => $"rotate({x[0]}, {x[1]})",
        nameof(Primitive.Less) => $"{x[0]} < {x[1]}",
        nameof(Primitive.LessOrEqual) => $"{x[0]} <= {x[1]}",
        nameof(Primitive.Equal) => $"{x[0]} == {x[1]}",
        nameof(Primitive.Select) => $"{x[0]} ? {x[1]} : {x[2]}",
        nameof(Primitive.Convert) when from == "uint" && to != "ulong" => $"convert_{to}_rte(as_int({x[0]}))",
        nameof(Primitive.Convert) => $"convert_{to}({x[0]})",
        nameof(Primitive.Reinterpret) => $"as_{to}({x[0]})",
        nameof(Primitive.Copy) => x[0],
        _ => throw new UnreachableException($"No OpenCL for {primitive}."),
    };

    private static string TypeOf(BasicValueType type) => type switch
    {
        BasicValueType.Float32 => "float",
        BasicValueType.Float64 => "double",
        BasicValueType.Int32 => "uint",
        BasicValueType.Int64 => "ulong",
        _ => "bool",
    };

    private static string Literal(PrimitiveValue constant) => constant.BasicValueType switch
    {
        BasicValueType.Float32 => $"as_float(0x{(uint)constant.RawValue:X}U)",
        BasicValueType.Float64 => $"as_double(0x{constant.RawValue:X}UL)",
        BasicValueType.Int64 => $"0x{constant.RawValue:X}UL",
        _ => $"0x{(uint)constant.RawValue:X}U",
    };
}
