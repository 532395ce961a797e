namespace MalariaHpc.Compiler.Simulations;

/// <summary>Names of the finals by which a path tells how it fared. A program has those of its scheme.</summary>
internal static class PathCounters
{
    /// <summary>The path's index if it turned non-finite, else missing.</summary>
    public const string FailedPath = "@failed path";

    /// <summary>Steps at which the drift alone would have overdrawn a compartment.</summary>
    public const string OverdrawnSteps = "@overdrawn steps";

    /// <summary>The largest ratio of a compartment's outflow in one such step to what it held.</summary>
    public const string Overdraft = "@overdraft";

    /// <summary>Steps at which noise was limited.</summary>
    public const string LimitedSteps = "@limited steps";

    /// <summary>Steps under demographic noise at which a compartment held only a handful of individuals.</summary>
    public const string ScarceSteps = "@scarce steps";

    /// <summary>Steps that ended below zero, which fails the path.</summary>
    public const string NegativeSteps = "@negative steps";
}
