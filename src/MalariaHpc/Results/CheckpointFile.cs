using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using MalariaHpc.Jobs;

namespace MalariaHpc.Results;

/// <summary>A checkpoint that cannot be trusted, and why.</summary>
internal sealed class DamagedCheckpointException(string path, string reason) : Exception($"The checkpoint {path} {reason}.")
{
    public string Path => path;
}

/// <summary>
/// The framing of checkpoint files. A frame is its length, its bytes and their CRC-32C, little-endian. The first frame
/// holds a mark, the format, the version of the numerics and the job's identity; an empty frame ends the file.
/// </summary>
internal static class CheckpointFile
{
    private const string Mark = "malariahpc checkpoint";

    public static void WriteHeader(Stream stream, string identity) => WriteFrame(stream, writer =>
    {
        writer.Write(Mark);
        writer.Write(RunRecord.CurrentFormat);
        writer.Write(Job.NumericsVersion);
        writer.Write(identity);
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

    /// <summary>The frames between the header and the end, each checked before it is given. A reader is valid until the next.</summary>
    /// <exception cref="DamagedCheckpointException">The file is cut short, altered, or another job's.</exception>
    public static IEnumerable<BinaryReader> Frames(string path, string identity)
    {
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        byte[] buffer = new byte[64];
        BinaryReader header = ReadFrame();
        if (header.BaseStream.Length < Mark.Length || header.ReadString() != Mark) throw Damaged("is no checkpoint");
        if (header.ReadInt32() != RunRecord.CurrentFormat || header.ReadInt32() != Job.NumericsVersion) throw Damaged("is from another version of malariahpc");
        if (header.ReadString() != identity) throw Damaged("belongs to another job");
        for (BinaryReader frame; (frame = ReadFrame()).BaseStream.Length > 0;) yield return frame;
        if (stream.Position != stream.Length) throw Damaged("is damaged");

        BinaryReader ReadFrame()
        {
            long length = stream.ReadAtLeast(buffer.AsSpan(0, sizeof(long)), sizeof(long), throwOnEndOfStream: false) == sizeof(long) ? BinaryPrimitives.ReadInt64LittleEndian(buffer) : -1;
            if (length < 0 || length > Math.Min(Array.MaxLength, stream.Length - stream.Position) - sizeof(uint)) throw Damaged("is damaged or cut short");
            if (buffer.Length < length + sizeof(uint)) buffer = new byte[length + sizeof(uint)];
            stream.ReadExactly(buffer, 0, (int)length + sizeof(uint));
            if (BinaryPrimitives.ReadUInt32LittleEndian(buffer.AsSpan((int)length)) != ~Crc(uint.MaxValue, buffer.AsSpan(0, (int)length))) throw Damaged("is damaged: its checksum is wrong");
            return new(new MemoryStream(buffer, 0, (int)length));
        }

        DamagedCheckpointException Damaged(string reason) => new(path, reason);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static uint Crc(uint crc, ReadOnlySpan<byte> bytes)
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

        public override void Flush()
        {
        }

        public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();
    }
}
