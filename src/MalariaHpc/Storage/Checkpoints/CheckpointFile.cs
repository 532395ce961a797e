using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>A checkpoint that cannot be trusted, and why.</summary>
internal sealed class DamagedCheckpointException(string path, string reason) : Exception($"The checkpoint {path} {reason}.")
{
    public string Path => path;
}

/// <summary>Whose a checkpoint is: a job, under the version of the numerics that began its folder.</summary>
internal readonly record struct CheckpointOwner(string Identity, int Numerics);

/// <summary>
/// The framing of checkpoint files. A frame is its length, its bytes and their CRC-32C, little-endian. The first frame
/// holds a mark, the format, the version of the numerics and the job's identity; an empty frame ends the file.
/// </summary>
internal static class CheckpointFile
{
    private const string Mark = "malariahpc checkpoint";
    private const int BufferBytes = 1 << 16;

    public static void WriteHeader(Stream stream, CheckpointOwner owner) => WriteFrame(stream, writer =>
    {
        writer.Write(Mark);
        writer.Write(RunRecord.CurrentFormat);
        writer.Write(owner.Numerics);
        writer.Write(owner.Identity);
    });

    public static void WriteEnd(Stream stream) => WriteFrame(stream, _ => { });

    /// <summary>Writes straight to the file, and goes back for the length.</summary>
    public static void WriteFrame(Stream stream, Action<BinaryWriter> write)
    {
        long start = stream.Position;
        using var plain = new BinaryWriter(stream, Encoding.UTF8, leaveOpen: true);
        plain.Write(0L);
        var summed = new SummingStream(stream);
        using (var writer = new BinaryWriter(summed)) write(writer);
        plain.Write(summed.Checksum);
        long end = stream.Position;
        stream.Position = start;
        plain.Write(end - start - sizeof(long) - sizeof(uint));
        stream.Position = end;
    }

    /// <summary>The frames between the header and the end. Each is checked before it is given, and none is held in memory.</summary>
    /// <exception cref="DamagedCheckpointException">The file is cut short, altered, or another job's.</exception>
    public static IEnumerable<BinaryReader> Frames(string path, CheckpointOwner owner, CancellationToken cancellation)
    {
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, BufferBytes);
        using var reader = new BinaryReader(stream);
        byte[] buffer = new byte[BufferBytes];
        long size = stream.Length, next = 0;
        if (CheckNext() <= Mark.Length || reader.ReadByte() != Mark.Length || Encoding.ASCII.GetString(reader.ReadBytes(Mark.Length)) != Mark) throw Damaged("is no checkpoint");
        if (reader.ReadInt32() != RunRecord.CurrentFormat || reader.ReadInt32() != owner.Numerics) throw Damaged("is from another version of malariahpc");
        if (reader.ReadString() != owner.Identity) throw Damaged("belongs to another job");
        while (CheckNext() > 0) yield return reader;
        if (next != size) throw Damaged("is damaged");

        // Gives the frame's length, and leaves the reader at its start.
        long CheckNext()
        {
            stream.Position = next;
            long start = next + sizeof(long), length = start <= size ? reader.ReadInt64() : -1;
            if (length < 0 || length > size - start - sizeof(uint)) throw Damaged("is damaged or cut short");
            uint crc = uint.MaxValue;
            for (long left = length; left > 0; left -= BufferBytes)
            {
                cancellation.ThrowIfCancellationRequested();
                Span<byte> piece = buffer.AsSpan(0, (int)Math.Min(left, BufferBytes));
                stream.ReadExactly(piece);
                crc = Crc(crc, piece);
            }

            if (reader.ReadUInt32() != ~crc) throw Damaged("is damaged: its checksum is wrong");
            (next, stream.Position) = (stream.Position, start);
            return length;
        }

        DamagedCheckpointException Damaged(string reason) => new(path, reason);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint Crc(uint crc, ReadOnlySpan<byte> bytes)
    {
        foreach (ulong word in MemoryMarshal.Cast<byte, ulong>(bytes)) crc = BitOperations.Crc32C(crc, word);
        foreach (byte rest in bytes[(bytes.Length & ~7)..]) crc = BitOperations.Crc32C(crc, rest);
        return crc;
    }

    /// <summary>Passes writes on, and sums them.</summary>
    private sealed class SummingStream(Stream inner) : Stream
    {
        private uint crc = uint.MaxValue;

        public uint Checksum => ~crc;

        public override bool CanRead => false;

        public override bool CanSeek => false;

        public override bool CanWrite => true;

        public override long Length => throw new NotSupportedException();

        public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            crc = Crc(crc, buffer);
            inner.Write(buffer);
        }

        public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

        public override void WriteByte(byte value) => Write(new ReadOnlySpan<byte>(in value));

        public override void Flush()
        {
        }

        public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();
    }
}
