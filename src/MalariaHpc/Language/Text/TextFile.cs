using System.Text;

namespace MalariaHpc.Language.Text;

/// <summary>The one place where users' files are opened and their bytes become text.</summary>
internal static class TextFile
{
    public static string Read(string path, Location askedAt) => Decode(ReadBytes(path, askedAt, Limits.FileBytes));

    public static byte[] ReadBytes(string path, Location askedAt, int mostBytes)
    {
        string subject = askedAt.File == path ? "the file" : $"'{path}'";
        try
        {
            if (Directory.Exists(path)) throw askedAt.Error($"{subject} is a folder");

            // A pipe has no length, so the limit is kept while reading.
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            using var bytes = new MemoryStream();
            byte[] buffer = new byte[1 << 16];
            for (int count; (count = file.Read(buffer)) > 0;)
            {
                if (bytes.Length + count > mostBytes)
                    throw askedAt.Error($"{subject} is larger than the limit of {mostBytes >> 20} MB");
                bytes.Write(buffer, 0, count);
            }

            return bytes.ToArray();
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            throw askedAt.Error($"{subject} does not exist");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw askedAt.Error($"{subject} cannot be read: {e.Message}");
        }
    }

    /// <summary>
    /// Follows a byte-order mark; else takes UTF-16 by its zero bytes, UTF-8 if valid, and Windows-1252 otherwise.
    /// Lines end in \n.
    /// </summary>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        Encoding encoding = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] or [not 0, 0, _, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, _, ..] => Encoding.BigEndianUnicode,
            [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
            _ when System.Text.Unicode.Utf8.IsValid(bytes) => Encoding.UTF8,
            _ => CodePagesEncodingProvider.Instance.GetEncoding(1252) ?? Encoding.Latin1,
        };

        // 0x1A is the end-of-file mark of DOS tools.
        return encoding.GetString(bytes).TrimStart('\uFEFF').TrimEnd('\u001A')
            .Replace("\r\r\n", "\n").Replace("\r\n", "\n").Replace('\r', '\n');
    }
}
