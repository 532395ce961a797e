using System.Text;
using MalariaHpc.Storage.Files;

namespace MalariaHpc.Cli.Terminal;

/// <summary>
/// A standard stream that may be closed, full or broken. What cannot be said is dropped, and the work goes on.
/// </summary>
internal sealed class ForgivingWriter(TextWriter inner) : TextWriter
{
    public override Encoding Encoding => inner.Encoding;

    /// <summary>
    /// Wraps <see cref="Console.Out"/> or <see cref="Console.Error"/>, which fail on first use if closed.
    /// </summary>
    public static TextWriter Around(Func<TextWriter> open)
    {
        try
        {
            return new ForgivingWriter(open());
        }
        catch (Exception e) when (IsOfStream(e))
        {
            return Null;
        }
    }

    public override void Write(char value) => Write(value.ToString());

    public override void Write(char[] buffer, int index, int count) => Write(new string(buffer, index, count));

    public override void WriteLine(string? value) => Write(value + NewLine);

    public override void Write(string? value)
    {
        try
        {
            inner.Write(value);
        }
        catch (Exception e) when (IsOfStream(e))
        {
            // The results and the exit code tell the rest.
        }
    }

    private static bool IsOfStream(Exception e) =>
        e is IOException or UnauthorizedAccessException || AtomicFile.IsFileTooLarge(e);
}
