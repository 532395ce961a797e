namespace MalariaHpc.Language.Text;

/// <summary>Finds what a user probably meant.</summary>
internal static class Spelling
{
    private const int MostListed = 12;

    /// <summary>The tail of a message about an unknown word: the nearest known one, else the choices.</summary>
    public static string Hint(string word, IEnumerable<string> known)
    {
        string[] choices = [.. known];
        if (choices.Length == 0) return "";
        if (Array.Find(choices, choice => choice != word && Plain(choice) == Plain(word)) is { } twin)
            return $"; did you mean '{twin}'? It looks alike, but is written with another character";
        if (Nearest(word, choices) is { } nearest) return $"; did you mean '{nearest}'?";
        string more = choices.Length > MostListed ? ", ..." : "";
        return $"; expected one of {string.Join(", ", choices.Take(MostListed))}{more}";
    }

    /// <summary>The first choice with the fewest edits, or null if each needs more than a slip would.</summary>
    private static string? Nearest(string word, string[] choices)
    {
        int tolerated = Math.Clamp(word.Length / 2, 1, 3);
        string? nearest = null;
        int fewest = tolerated + 1;
        foreach (string choice in choices)
        {
            if (Math.Abs(choice.Length - word.Length) > tolerated || choice.Length >= 200) continue;
            int distance = Distance(word.ToUpperInvariant(), choice.ToUpperInvariant());
            if (distance >= fewest) continue;
            nearest = choice;
            fewest = distance;
        }

        return nearest;
    }

    /// <summary>Keyboards and typesetters have second forms of mu, epsilon, phi, theta and omega.</summary>
    private static string Plain(string word) => word
        .Replace('\u00B5', 'μ')
        .Replace('\u03F5', 'ε')
        .Replace('\u03D5', 'φ')
        .Replace('\u03D1', 'θ')
        .Replace('\u2126', 'Ω');

    /// <summary>Edits that turn one word into the other; swapping two neighbours counts as one.</summary>
    private static int Distance(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    cost[i, j] = i + j;
                    continue;
                }

                int byInsertionOrDeletion = Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1;
                int bySubstitution = cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                cost[i, j] = Math.Min(byInsertionOrDeletion, bySubstitution);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
            }
        }

        return cost[a.Length, b.Length];
    }
}
