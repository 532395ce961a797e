using System.Text;

namespace MalariaHpc.Storage.Files;

internal static class NamePattern
{
    /// <summary>A file's name with # for each number, so that points-0-8.part is points-#-#.part.</summary>
    public static string Of(string path)
    {
        var pattern = new StringBuilder();
        bool isInNumber = false;
        foreach (char letter in Path.GetFileName(path).Replace('#', '?'))
        {
            if (!char.IsAsciiDigit(letter)) pattern.Append(letter);
            else if (!isInNumber) pattern.Append('#');
            isInNumber = char.IsAsciiDigit(letter);
        }

        return pattern.ToString();
    }
}
