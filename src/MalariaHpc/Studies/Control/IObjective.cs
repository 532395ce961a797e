namespace MalariaHpc.Studies.Control;

/// <summary>A cost to minimise over the values in a box.</summary>
internal interface IObjective
{
    Box Box { get; }

    /// <summary>Fills in all that follows from <see cref="Iterate.Values"/>.</summary>
    void Evaluate(Iterate iterate);
}
