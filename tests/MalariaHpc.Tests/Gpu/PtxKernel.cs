using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace MalariaHpc.Tests.Gpu;

/// <summary>
/// Interprets the PTX of one kernel, a thread at a time, on the host's memory. It refuses whatever it does not know.
/// </summary>
internal sealed partial class PtxKernel
{
    private readonly Dictionary<string, int> places = [];
    private readonly Dictionary<string, int> labels = [];
    private readonly List<(int Place, ulong Bits)> constants = [];
    private readonly List<string> parameters = [];
    private readonly Func<int>[] code;
    private readonly ulong[] registers;
    private byte[][] arguments;

    public PtxKernel(string ptx)
    {
        parameters.AddRange(Parameter().Matches(ptx).Select(match => match.Groups[1].Value));
        var instructions = new List<string>();
        foreach (string line in ptx[ptx.IndexOf('{')..].Split('\n').Select(line => line.Trim()))
        {
            if (line.EndsWith(':')) labels.Add(line[..^1], instructions.Count);
            else if (line.EndsWith(';') && !line.StartsWith(".reg")) instructions.Add(line[..^1]);
            else Assert.True(line is "" or "{" or "}" || line.StartsWith(".reg") || line.StartsWith("//"), line);
        }

        code = [.. instructions.Select((text, at) => Decode(text, at + 1))];
        registers = new ulong[places.Count];
        foreach (var (place, bits) in constants) registers[place] = bits;
    }

    /// <summary>Runs whole groups, last thread first. Registers keep what the thread before left in them.</summary>
    public void Launch(int threads, int groupSize, params byte[][] values)
    {
        arguments = values;
        int groups = (threads + groupSize - 1) / groupSize;
        for (int thread = (groups * groupSize) - 1; thread >= 0; thread--)
        {
            registers[places["%tid.x"]] = (ulong)(thread % groupSize);
            registers[places["%ctaid.x"]] = (ulong)(thread / groupSize);
            registers[places["%ntid.x"]] = (ulong)groupSize;
            for (int at = 0; at >= 0;) at = code[at]();
        }
    }

    [GeneratedRegex(@"\.param [^\n]*?(\w+)(\[\d+\])?,?\r?\n")]
    private static partial Regex Parameter();

    private static ulong BitsOf(string literal) => literal is ['0', 'x' or 'f' or 'd', ..]
        ? ulong.Parse(literal[2..], NumberStyles.HexNumber)
        : (ulong)Int128.Parse(literal);

    private static ulong Read(byte[] argument, int at, int size) =>
        size == 4 ? BitConverter.ToUInt32(argument, at) : BitConverter.ToUInt64(argument, at);

    private static ulong Read(nint at, int size) =>
        size == 4 ? (uint)Marshal.ReadInt32(at) : (ulong)Marshal.ReadInt64(at);

    private static void Write(nint at, int size, ulong bits)
    {
        if (size == 4) Marshal.WriteInt32(at, (int)bits);
        else Marshal.WriteInt64(at, (long)bits);
    }

    /// <summary>An action that gives the index of the next instruction, or −1 at the end.</summary>
    private Func<int> Decode(string text, int next)
    {
        string[] words = text.Split([' ', '\t', ',', '{', '}'], StringSplitOptions.RemoveEmptyEntries);
        string instruction = words[0];
        string[] operands = words[1..];
        if (instruction[0] == '@') return Guarded(instruction, string.Join(' ', operands), next);
        if (instruction is "ret" or "ret.uni") return () => -1;
        if (instruction == "bra")
        {
            int target = labels[operands[0]];
            return () => target;
        }

        bool isAccess = instruction.Split('.')[0] is "ld" or "st" or "atom" or "red";
        return isAccess ? Access(instruction, operands, next) : Arithmetic(instruction, operands, next);
    }

    /// <summary>The guard is @flag or @!flag.</summary>
    private Func<int> Guarded(string guard, string text, int next)
    {
        int flag = PlaceOf(guard.TrimStart('@', '!'));
        ulong wanted = guard[1] == '!' ? 0UL : 1;
        Func<int> guarded = Decode(text, next);
        return () => registers[flag] == wanted ? guarded() : next;
    }

    private Func<int> Arithmetic(string instruction, string[] operands, int next)
    {
        Func<ulong, ulong, ulong, ulong> operation = PtxArithmetic.Of(instruction);
        int[] x = [.. operands.Select(PlaceOf)];
        int result = x[0];
        var (a, b, c) = (x[1], x[Math.Min(2, x.Length - 1)], x[^1]);
        return () =>
        {
            registers[result] = operation(registers[a], registers[b], registers[c]);
            return next;
        };
    }

    private Func<int> Access(string instruction, string[] operands, int next)
    {
        string[] parts = instruction.Split('.');
        string verb = parts[0];
        int size = int.Parse(parts[^1][1..]) / 8;
        int[] values = [.. operands.Where(operand => operand[0] != '[').Select(PlaceOf)];

        string[] address = operands.Single(operand => operand[0] == '[').Trim('[', ']').Split('+');
        int parameter = parameters.IndexOf(address[0]);
        int start = PlaceOf(address[0]);
        int offset = address.Length > 1 ? int.Parse(address[1]) : 0;

        Assert.True(size is 4 or 8 && parts.Contains(parameter < 0 ? "global" : "param"), instruction);
        Assert.True(verb is "ld" or "st" || (parts.Contains("add") && size == 4), instruction);
        return () =>
        {
            nint at = (nint)(parameter < 0 ? registers[start] : 0) + offset;
            if (at % size != 0) Assert.Fail("A misaligned address.");
            if (verb is "atom" or "red")
            {
                int old = Marshal.ReadInt32(at);
                Marshal.WriteInt32(at, old + (int)registers[values[^1]]);
                if (verb == "atom") registers[values[0]] = (uint)old;
                return next;
            }

            foreach (int place in values)
            {
                if (parameter >= 0) registers[place] = Read(arguments[parameter], (int)at, size);
                else if (verb == "ld") registers[place] = Read(at, size);
                else Write(at, size, registers[place]);
                at += size;
            }

            return next;
        };
    }

    /// <summary>A literal is a register that nothing writes.</summary>
    private int PlaceOf(string operand)
    {
        bool isNew = places.TryAdd(operand, places.Count);
        bool isLiteral = char.IsAsciiDigit(operand.TrimStart('-')[0]);
        if (isNew && isLiteral) constants.Add((places[operand], BitsOf(operand)));
        return places[operand];
    }
}
