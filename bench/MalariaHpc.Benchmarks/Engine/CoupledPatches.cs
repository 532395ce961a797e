using System.Text.RegularExpressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Benchmarks.Engine;

/// <summary>Copies of seirs-sei in a ring, in which people are also bitten by the next patch's mosquitoes.</summary>
internal static class CoupledPatches
{
    private const int Patches = 10;

    /// <summary>These stand for the number of the patch, and for the next patch's infectious mosquitoes.</summary>
    private const string PatchMark = "#", NextMark = "NEXT";

    public static string ModelText()
    {
        const string Coupled = $"* (0.9 * I_v + 0.1 * {NextMark}) * S_h";
        string text = BuiltInModels.Text("seirs-sei").Replace("* I_v * S_h", Coupled, StringComparison.Ordinal);
        string[] sections = Regex.Split(text, @"(?m)^(?=\[)")[1..];
        return string.Concat(sections.Select(ForAllPatches));
    }

    private static string ForAllPatches(string section)
    {
        if (section.Split('\n', 2) is not [var heading, var body]) return section;
        if (heading is "[states]" or "[terms]" or "[flows]")
        {
            // The names of compartments are marked wherever they stand, and the other keys here.
            string marked = Regex.Replace(body, @"(?m)^(?![SEIRN]_[hv] )(\w+) =", $"$1{PatchMark} =");
            return $"{heading}\n{string.Concat(Copies(marked))}";
        }

        if (heading != "[cost]") return section;
        string runningCost = body.Split('"')[1];
        return $"[cost]\nrunning = \"{string.Join(" + ", Copies(runningCost))}\"\n";
    }

    private static IEnumerable<string> Copies(string part)
    {
        string marked = Regex.Replace(part, @"\b[SEIRN]_[hv]\b", $"$0{PatchMark}");
        for (int patch = 0; patch < Patches; patch++)
        {
            string numbered = marked.Replace(PatchMark, $"_{patch}", StringComparison.Ordinal);
            yield return numbered.Replace(NextMark, $"I_v_{(patch + 1) % Patches}", StringComparison.Ordinal);
        }
    }
}
