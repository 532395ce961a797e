using System.Reflection;
using System.Reflection.Emit;
using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// The constants of one vector loop, in memory. Written as literals, the JIT would lift them all out of the loop into
/// registers, and spill the values that the loop works on instead.
/// </summary>
internal sealed class ConstantPool
{
    private readonly ILGenerator il;
    private readonly VectorInstructions vector;
    private readonly LocalBuilder start;
    private readonly OrderedDictionary<ulong, int> offsets = [];

    /// <summary>Emits the code that finds the pool. The method's first argument must be <see cref="Memory"/>.</summary>
    public ConstantPool(ILGenerator il, VectorInstructions vector)
    {
        this.il = il;
        this.vector = vector;
        MethodInfo? getAddress = typeof(PinnedBuffer).GetProperty(nameof(PinnedBuffer.Address))?.GetMethod;
        il.Emit(OpCodes.Ldarg_0);
        il.Emit(OpCodes.Call, getAddress ?? throw new MissingMethodException());
        start = il.Keep(typeof(nint));
    }

    public PinnedBuffer Memory { get; } = new();

    /// <summary>AVX-512 broadcasts an operand for free; narrower instructions need it whole.</summary>
    private int WordsEach => vector.Lanes == 16 ? 1 : vector.Lanes / 2;

    public void Push(Kind kind, ulong bits)
    {
        ulong word = kind.IsWide() ? bits : (uint)bits * 0x1_0000_0001UL;
        offsets.TryAdd(word, offsets.Count * WordsEach * sizeof(ulong));
        il.Do(start, offsets[word], OpCodes.Add);
        il.Emit(OpCodes.Ldobj, WordsEach == 1 ? Instructions.ElementType(kind) : vector.RegisterType(kind));
        if (WordsEach == 1) vector.Broadcast(il, kind);
    }

    /// <summary>Fills the memory, once all constants are known.</summary>
    public PinnedBuffer Seal()
    {
        Span<ulong> words = Memory.Reserve<ulong>(offsets.Count * WordsEach);
        for (int i = 0; i < words.Length; i++) words[i] = offsets.GetAt(i / WordsEach).Key;
        return Memory;
    }
}
