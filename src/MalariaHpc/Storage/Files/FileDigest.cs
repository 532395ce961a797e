namespace MalariaHpc.Storage.Files;

/// <summary>A file's length and CRC-32C, which tell what the product wrote from what was saved in its place.</summary>
internal static class FileDigest
{
    public static string Of(ReadOnlySpan<byte> bytes) => Text(bytes.Length, Crc32C.Add(Crc32C.Start, bytes));

    public static string Of(string path)
    {
        using FileStream stream = Disk.Open(path, FileAccess.Read);
        byte[] buffer = new byte[1 << 16];
        uint crc = Crc32C.Start;
        int count;
        while ((count = stream.Read(buffer)) > 0) crc = Crc32C.Add(crc, buffer.AsSpan(0, count));
        return Text(stream.Position, crc);
    }

    /// <summary>Whether a readable file, and no link, is there with this content.</summary>
    public static bool Matches(string path, string digest)
    {
        try
        {
            return File.Exists(path) && !Disk.IsLink(path) && Of(path) == digest;
        }
        catch (Exception e) when (e is UnauthorizedAccessException || (e is IOException io && Disk.IsGone(io)))
        {
            return false;
        }
    }

    private static string Text(long length, uint crc) => $"{length}-{~crc:x8}";
}
