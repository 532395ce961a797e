namespace MalariaHpc;

/// <summary>How far a run has come.</summary>
public sealed class RunProgress
{
    internal RunProgress(double fraction, double pathStepsPerSecond, TimeSpan? timeLeft)
    {
        Fraction = fraction;
        PathStepsPerSecond = pathStepsPerSecond;
        TimeLeft = timeLeft;
    }

    /// <summary>From 0 to 1, with the work of earlier, interrupted runs.</summary>
    public double Fraction { get; }

    /// <summary>The mean rate since this run started.</summary>
    public double PathStepsPerSecond { get; }

    /// <summary>An estimate, or null before the first paths have moved.</summary>
    public TimeSpan? TimeLeft { get; }
}
