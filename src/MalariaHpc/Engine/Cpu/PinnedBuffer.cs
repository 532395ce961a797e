using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MalariaHpc.Engine.Cpu;

/// <summary>
/// Memory at a fixed address, on cache lines of its own, that lives as long as this object and grows on demand.
/// </summary>
internal sealed unsafe class PinnedBuffer
{
    private const int Alignment = 128;

    private long[] memory = [];

    public nint Address { get; private set; }

    public static PinnedBuffer CopyOf(ReadOnlySpan<double> values)
    {
        var buffer = new PinnedBuffer();
        values.CopyTo(buffer.Reserve<double>(values.Length));
        return buffer;
    }

    /// <summary>Room for this many values. What the buffer held is lost if it must grow.</summary>
    public Span<T> Reserve<T>(long count) where T : unmanaged
    {
        long words = ((count * sizeof(T)) + (2 * Alignment)) / sizeof(long);
        if (words > Array.MaxLength)
            throw new InsufficientMemoryException($"A block of paths needs {words >> 17} MB in one piece.");
        if (words > memory.Length)
        {
            memory = GC.AllocateArray<long>((int)words, pinned: true);
            nint start = (nint)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(memory));
            Address = (start + Alignment - 1) & ~(nint)(Alignment - 1);
        }

        return new((void*)Address, (int)count);
    }
}
