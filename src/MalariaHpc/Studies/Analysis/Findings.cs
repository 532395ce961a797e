namespace MalariaHpc.Studies.Analysis;

/// <param name="States">The names of the states that new infections enter on the cycle of transmission.</param>
/// <param name="Generations">How many it has, or null if routes of different lengths mix.</param>
/// <param name="CasesPerCase">R0 to that power, or NaN.</param>
/// <param name="TypeNumbers">If routes mix, the type reproduction number of each of the states.</param>
/// <param name="Description">The same in words.</param>
internal sealed record CycleFindings(
    IReadOnlyList<string> States,
    int? Generations,
    double CasesPerCase,
    IReadOnlyList<double> TypeNumbers,
    string Description);

/// <summary>All that is found for one set of values. A number that does not exist is NaN.</summary>
internal sealed record Findings
{
    public required IReadOnlyDictionary<string, double> Controls { get; init; }

    public required double R0 { get; init; }

    /// <summary>Null unless R0 is above zero.</summary>
    public required CycleFindings? Cycle { get; init; }

    public double CasesPerCase => R0 == 0 ? 0 : Cycle?.CasesPerCase ?? double.NaN;

    /// <summary>Empty unless R0 is above zero.</summary>
    public required IReadOnlyDictionary<string, double> Elasticities { get; init; }

    /// <summary>The names of the states that the equilibria give.</summary>
    public required IReadOnlyList<string> States { get; init; }

    public required Equilibrium? DiseaseFree { get; init; }

    public required bool UsesInitialPopulation { get; init; }

    public required IReadOnlyList<Equilibrium> Endemic { get; init; }

    public required IReadOnlyList<string> Notes { get; init; }
}
