namespace MalariaHpc.Studies.Analysis;

/// <summary>What a reader of an R0 must be told.</summary>
internal static class ReproductionNotes
{
    public static IEnumerable<string> On(Reproduction reproduction, bool dependsOnStart)
    {
        if (reproduction.Obstacle is { } obstacle) yield return $"There is no R0: {obstacle}.";
        if (dependsOnStart)
        {
            yield return "The model has no unique disease-free state, so R0 uses its initial population, "
                + "with the infected put back among those they came from.";
        }

        if (reproduction.Imports.Count > 0)
        {
            string flows = string.Join(", ", reproduction.Imports);
            yield return $"Infection comes in even when nobody is infected ({flows}), so it cannot die out. "
                + "R0 and the disease-free state leave those cases out.";
        }
    }
}
