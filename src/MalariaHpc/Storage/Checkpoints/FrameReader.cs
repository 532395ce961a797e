using MalariaHpc.Storage.Files;

namespace MalariaHpc.Storage.Checkpoints;

/// <summary>Steps through the frames of a <see cref="CheckpointFile"/>, and checks each before it is read.</summary>
internal sealed class FrameReader : IDisposable
{
    private const int BufferBytes = 1 << 16;

    private readonly string path;
    private readonly CancellationToken cancellation;
    private readonly FileStream stream;
    private readonly byte[] buffer = new byte[BufferBytes];
    private long nextFrame;
    private long? fileLength;

    public FrameReader(string path, CancellationToken cancellation)
    {
        this.path = path;
        this.cancellation = cancellation;
        stream = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, BufferBytes);
        Reader = new(stream);
    }

    public BinaryReader Reader { get; }

    public bool IsAtEnd => nextFrame == FileLength;

    /// <summary>Read on first use, so that if it fails there is a reader to dispose of.</summary>
    private long FileLength => fileLength ??= stream.Length;

    /// <summary>Gives the next frame's length, and leaves <see cref="Reader"/> at its start.</summary>
    public long Next()
    {
        stream.Position = nextFrame;
        long start = nextFrame + sizeof(long);
        long length = start <= FileLength ? Reader.ReadInt64() : -1;
        long room = FileLength - start - sizeof(uint);
        if (length < 0 || length > room) throw Damaged("is damaged or cut short");

        uint checksum = ChecksumOfNext(length);
        if (Reader.ReadUInt32() != checksum) throw Damaged("is damaged: its checksum is wrong");
        nextFrame = stream.Position;
        stream.Position = start;
        return length;
    }

    public DamagedCheckpointException Damaged(string reason) => new(path, reason);

    public void Dispose()
    {
        Reader.Dispose();
        stream.Dispose();
    }

    private uint ChecksumOfNext(long bytes)
    {
        uint crc = Crc32C.Start;
        for (long left = bytes; left > 0; left -= BufferBytes)
        {
            cancellation.ThrowIfCancellationRequested();
            Span<byte> piece = buffer.AsSpan(0, (int)Math.Min(left, BufferBytes));
            stream.ReadExactly(piece);
            crc = Crc32C.Add(crc, piece);
        }

        return ~crc;
    }
}
