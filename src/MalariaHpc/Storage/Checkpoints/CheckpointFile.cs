using System.Text;
using MalariaHpc.Storage.Files;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>Whose a checkpoint is: a job, under the version of the numerics that began its folder.</summary>
internal readonly record struct CheckpointOwner(string Identity, int Numerics);

/// <summary>
/// The framing of checkpoint files. A frame is its length, its bytes and their CRC-32C, little-endian. The first frame
/// holds a mark, the format, the version of the numerics and the job's identity; an empty frame ends the file.
/// </summary>
internal static class CheckpointFile
{
    private const string Mark = "malariahpc checkpoint";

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

    /// <summary>The frames between the header and the end. Each is checked first, and none is held in memory.</summary>
    /// <exception cref="DamagedCheckpointException">The file is cut short, altered, or another job's.</exception>
    public static IEnumerable<BinaryReader> Frames(string path, CheckpointOwner owner, CancellationToken cancellation)
    {
        using var frames = new FrameReader(path, cancellation);
        CheckHeader(frames, owner);
        while (frames.Next() > 0) yield return frames.Reader;
        if (!frames.IsAtEnd) throw frames.Damaged("is damaged");
    }

    private static void CheckHeader(FrameReader frames, CheckpointOwner owner)
    {
        BinaryReader header = frames.Reader;
        long length = frames.Next();
        if (length <= Mark.Length || !ReadMark(header)) throw frames.Damaged("is no checkpoint");
        if (header.ReadInt32() != RunRecord.CurrentFormat || header.ReadInt32() != owner.Numerics)
            throw frames.Damaged("is from another version of malariahpc");
        if (header.ReadString() != owner.Identity) throw frames.Damaged("belongs to another job");
    }

    private static bool ReadMark(BinaryReader header) =>
        header.ReadByte() == Mark.Length && Encoding.ASCII.GetString(header.ReadBytes(Mark.Length)) == Mark;

    /// <summary>Passes writes on, and sums them.</summary>
    private sealed class SummingStream(Stream inner) : Stream
    {
        private uint crc = Crc32C.Start;

        public uint Checksum => ~crc;

        public override bool CanRead => false;

        public override bool CanSeek => false;

        public override bool CanWrite => true;

        public override long Length => throw new NotSupportedException();

        public override long Position
        {
            get => throw new NotSupportedException();
            set => throw new NotSupportedException();
        }

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            crc = Crc32C.Add(crc, buffer);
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
