using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace MalariaHpc.Tests.Gpu;

/// <summary>Interprets the PTX of one kernel, a thread at a time, on the host's memory. It refuses whatever it does not know.</summary>
internal sealed partial class PtxKernel
{
    private readonly Dictionary<string, int> places = [], labels = [];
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
        for (int thread = ((threads + groupSize - 1) / groupSize * groupSize) - 1; thread >= 0; thread--)
        {
            (registers[places["%tid.x"]], registers[places["%ctaid.x"]], registers[places["%ntid.x"]]) =
                ((ulong)(thread % groupSize), (ulong)(thread / groupSize), (ulong)groupSize);
            for (int at = 0; at >= 0;) at = code[at]();
        }
    }

    [GeneratedRegex(@"\.param [^\n]*?(\w+)(\[\d+\])?,?\r?\n")]
    private static partial Regex Parameter();

    /// <summary>An action that gives the index of the next instruction, or −1 at the end.</summary>
    private Func<int> Decode(string text, int next)
    {
        string[] words = text.Split([' ', '\t', ',', '{', '}'], StringSplitOptions.RemoveEmptyEntries);
        if (words[0][0] == '@')
        {
            var (guard, wanted, guarded) = (PlaceOf(words[0].TrimStart('@', '!')), words[0][1] == '!' ? 0UL : 1, Decode(string.Join(' ', words[1..]), next));
            return () => registers[guard] == wanted ? guarded() : next;
        }

        string[] parts = words[0].Split('.');
        if (words[0] is "ret" or "ret.uni") return () => -1;
        if (words[0] == "bra" && labels[words[1]] is var target) return () => target;
        if (parts[0] is "ld" or "st" or "atom" or "red") return Access(parts, words[1..], next);

        Func<ulong, ulong, ulong, ulong> operation = PtxArithmetic.Of(words[0]);
        int[] x = [.. words[1..].Select(PlaceOf)];
        var (d, a, b, c) = (x[0], x[1], x[Math.Min(2, x.Length - 1)], x[^1]);
        return () =>
        {
            registers[d] = operation(registers[a], registers[b], registers[c]);
            return next;
        };
    }

    private Func<int> Access(string[] parts, string[] operands, int next)
    {
        string[] address = operands.Single(operand => operand[0] == '[').Trim('[', ']').Split('+');
        int[] values = [.. operands.Where(operand => operand[0] != '[').Select(PlaceOf)];
        int size = int.Parse(parts[^1][1..]) / 8, offset = address.Length > 1 ? int.Parse(address[1]) : 0,
            parameter = parameters.IndexOf(address[0]), start = PlaceOf(address[0]);
        Assert.True(size is 4 or 8 && parts.Contains(parameter < 0 ? "global" : "param"), string.Join('.', parts));
        Assert.True(parts[0] is "ld" or "st" || (parts.Contains("add") && size == 4), string.Join('.', parts));
        return () =>
        {
            nint at = (nint)(parameter < 0 ? registers[start] : 0) + offset;
            if (at % size != 0) Assert.Fail("A misaligned address.");
            if (parts[0] is "atom" or "red")
            {
                int old = Marshal.ReadInt32(at);
                Marshal.WriteInt32(at, old + (int)registers[values[^1]]);
                if (parts[0] == "atom") registers[values[0]] = (uint)old;
                return next;
            }

            for (int i = 0; i < values.Length; i++, at += size)
            {
                ref ulong register = ref registers[values[i]];
                if (parameter >= 0) register = size == 4 ? BitConverter.ToUInt32(arguments[parameter], (int)at) : BitConverter.ToUInt64(arguments[parameter], (int)at);
                else if (parts[0] == "ld") register = size == 4 ? (uint)Marshal.ReadInt32(at) : (ulong)Marshal.ReadInt64(at);
                else if (size == 4) Marshal.WriteInt32(at, (int)register);
                else Marshal.WriteInt64(at, (long)register);
            }

            return next;
        };
    }

    /// <summary>A literal is a register that nothing writes.</summary>
    private int PlaceOf(string operand)
    {
        if (places.TryAdd(operand, places.Count) && char.IsAsciiDigit(operand.TrimStart('-')[0]))
            constants.Add((places[operand], operand is ['0', 'x' or 'f' or 'd', ..] ? ulong.Parse(operand[2..], NumberStyles.HexNumber) : (ulong)Int128.Parse(operand)));
        return places[operand];
    }
}
