using System.Diagnostics;
using System.Text.RegularExpressions;
using ILGPU;
using ILGPU.Backends.PTX;
using ILGPU.IR;
using ILGPU.IR.Values;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>
/// Each <see cref="Primitive"/> as one PTX instruction. With a rounding mode named, the driver may neither fuse nor
/// approximate it.
/// </summary>
internal static partial class PtxDialect
{
    public static void Write(PTXBackend _, PTXCodeGenerator generator, Value value)
    {
        var call = (MethodCall)value;
        string name = call.Target.Source.Name;
        List<string> operands = [.. call.Nodes.ToArray().Select(operand => Operand(generator, operand))];

        // A rotation is a funnel shift of a word with itself, and a selection takes its flag last.
        if (name == nameof(Primitive.RotateLeft)) operands.Insert(0, operands[0]);
        if (name == nameof(Primitive.Select)) operands = [operands[1], operands[2], operands[0]];

        string instruction = Instruction(name, TypeOf(call.Nodes[0].BasicValueType), TypeOf(call.BasicValueType));
        string result = Register(generator.AllocateHardware(call));
        generator.Builder.Append('\t').Append(instruction).Append('\t');
        generator.Builder.AppendJoin(", ", [result, .. operands]).AppendLine(";");
    }

    /// <summary>
    /// ILGPU's PTX without the empty function that it leaves for each primitive, and without its marks on branches that
    /// a whole warp takes. It sets those from the flow of data alone, and a false mark is undefined. The driver finds
    /// the true cases itself.
    /// </summary>
    public static string Complete(string ptx) =>
        PrimitiveStub().Replace(ptx, "").Replace("bra.uni", "bra", StringComparison.Ordinal);

    [GeneratedRegex(@"\s*\.visible \.func[^;{]*(;|\{[^}]*\})")]
    private static partial Regex PrimitiveStub();

    private static string Instruction(string primitive, string from, string to)
    {
        bool isReal = to[0] == 'f';
        string rounded = isReal ? $"rn.{to}" : to;
        string bits = $"b{to[1..]}";
        return primitive switch
        {
            nameof(Primitive.Add) => $"add.{rounded}",
            nameof(Primitive.Subtract) => $"sub.{rounded}",
            nameof(Primitive.Multiply) => isReal ? $"mul.{rounded}" : $"mul.lo.{to}",
            nameof(Primitive.Divide) => $"div.{rounded}",
            nameof(Primitive.Fma) => $"fma.{rounded}",
            nameof(Primitive.Sqrt) => $"sqrt.{rounded}",
            nameof(Primitive.Negate) => $"neg.{to}",
            nameof(Primitive.Abs) => $"abs.{to}",
            nameof(Primitive.Floor) => $"cvt.rmi.{to}.{to}",
            nameof(Primitive.And) => $"and.{bits}",
            nameof(Primitive.Or) => $"or.{bits}",
            nameof(Primitive.Xor) => $"xor.{bits}",
            nameof(Primitive.AndFlags) => "and.pred",
            nameof(Primitive.OrFlags) => "or.pred",
            nameof(Primitive.XorFlags) => "xor.pred",
            nameof(Primitive.NotFlags) => "not.pred",
            nameof(Primitive.ShiftLeft) => $"shl.{bits}",
            nameof(Primitive.ShiftRight) => $"shr.{to}",
            nameof(Primitive.RotateLeft) => "shf.l.wrap.b32",
            nameof(Primitive.Less) => $"setp.lt.{from}",
            nameof(Primitive.LessOrEqual) => $"setp.le.{from}",
            nameof(Primitive.Equal) => $"setp.eq.{from}",
            nameof(Primitive.Select) => $"selp.{to}",
            nameof(Primitive.Convert) when isReal && from == "u32" => $"cvt.rn.{to}.s32",
            nameof(Primitive.Convert) => to == "f32" ? "cvt.rn.f32.f64" : $"cvt.{to}.{from}",
            nameof(Primitive.Reinterpret) => $"mov.{bits}",
            nameof(Primitive.Copy) => $"mov.{to}",
            _ => throw new UnreachableException($"No PTX for {primitive}."),
        };
    }

    private static string TypeOf(BasicValueType type) => type switch
    {
        BasicValueType.Float32 => "f32",
        BasicValueType.Float64 => "f64",
        BasicValueType.Int32 => "u32",
        BasicValueType.Int64 => "u64",
        _ => "pred",
    };

    private static string Literal(PrimitiveValue constant) => constant.BasicValueType switch
    {
        BasicValueType.Float32 => $"0f{(uint)constant.RawValue:X8}",
        BasicValueType.Float64 => $"0d{constant.RawValue:X16}",
        BasicValueType.Int64 => $"0x{constant.RawValue:X}",
        _ => $"0x{(uint)constant.RawValue:X}",
    };

    private static string Operand(PTXCodeGenerator generator, ValueReference operand) =>
        operand.Resolve() is PrimitiveValue constant ? Literal(constant) : Register(generator.LoadHardware(operand));

    private static string Register(PTXRegisterAllocator.HardwareRegister register) =>
        "%" + PTXRegisterAllocator.GetStringRepresentation(register);
}
