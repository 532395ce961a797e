namespace MalariaHpc;

/// <summary>A model, job, data file or option that cannot be used, with the place and the cause.</summary>
public sealed class InputException : Exception
{
    internal InputException(string file, int line, int column, string cause)
        : base(line == 0 ? $"{file}: {cause}" : $"{file}:{line}:{column}: {cause}")
    {
        File = file;
        Line = line;
        Column = column;
        Cause = cause;
    }

    /// <summary>The file or option at fault.</summary>
    public string File { get; }

    /// <summary>The line, counted from 1, or 0 when the fault is in the file as a whole.</summary>
    public int Line { get; }

    /// <summary>The column, counted from 1, or 0 when there is no line.</summary>
    public int Column { get; }

    /// <summary>What is wrong, without the place.</summary>
    public string Cause { get; }
}
