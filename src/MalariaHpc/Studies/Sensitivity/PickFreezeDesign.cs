using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Studies.Uncertainty;
using MalariaHpc.Studies.Uncertainty.Designs;

namespace MalariaHpc.Studies.Sensitivity;

/// <summary>
/// Saltelli's design. A row has two independent samples A and B of all the factors, and is run in several columns: at
/// A, at B, and for each factor at A with that factor alone from B. The factors are the uncertain inputs, then whatever
/// other setups draw, as one, then the noise.
/// </summary>
/// <remarks>A path's index is its row, plus 2³¹ in the columns where the other setups are to draw B.</remarks>
internal sealed class PickFreezeDesign : IDesign, IPathSetup
{
    public const string NoiseName = "noise";
    public const int ColumnA = 0, ColumnB = 1, FirstMixedColumn = 2;

    private const uint OffsetOfB = 1u << 31;

    private static readonly Expr Column = Expr.Input("column of the design");

    private readonly SobolDesign points = new();
    private readonly int inputCount;
    private readonly bool hasOthers, hasNoise;

    public PickFreezeDesign(Simulation simulation)
    {
        string[] inputs = [.. simulation.Setups.OfType<InputDraws>().SelectMany(draws => draws.Drawn)];
        string[] others = [.. simulation.Setups.SelectMany(setup => setup.Drawn).Except(inputs)];
        inputCount = inputs.Length;
        hasOthers = others.Length > 0;
        hasNoise = simulation.Noise.IsAny || simulation.Scheme.IsRandom;
        Values = [.. inputs, .. others];

        List<string> factors = [.. inputs];
        if (hasOthers) factors.Add(string.Join("+", others));
        if (hasNoise) factors.Add(NoiseName);
        Factors = factors;
    }

    /// <summary>What has Sobol indices.</summary>
    public IReadOnlyList<string> Factors { get; }

    /// <summary>The parameters and states that are drawn, and so have ranks.</summary>
    public IReadOnlyList<string> Values { get; }

    public int Columns => FirstMixedColumn + Factors.Count;

    public bool IsReplicated => true;

    public IReadOnlyList<string> Drawn => [];

    /// <summary>
    /// The simulation on this design. It takes the column as one more input, and gives the <see cref="Values"/> as
    /// further outcomes.
    /// </summary>
    public Simulation Apply(Simulation simulation) => simulation with
    {
        // The noise is picked last, so that the streams of other setups follow the path's index.
        Setups = [.. simulation.Setups.Select(OnThisDesign), this],
        Inputs = [.. simulation.Inputs, Column],

        // No name in a job can hold a line break.
        Outcomes = [.. simulation.Outcomes, .. Values.Select(name => new Outcome($"\n{name}", Expr.Input(name), []))],
        Series = [],
        ComparesWithBaseline = false,
    };

    /// <summary>The index of the path that runs row 0 in a column.</summary>
    public long FirstPath(int column)
    {
        bool takesOthersFromB = column == ColumnB || column == FirstMixedColumn + inputCount;
        return hasOthers && takesOthersFromB ? OffsetOfB : 0;
    }

    public void Emit(PathStart start)
    {
        if (!hasNoise) return;
        Node point = Point(start.Path);
        Node isNoiseFromB = IsFromB(start, Factors.Count - 1);
        start.NoisePath = point | Node.Select(isNoiseFromB, Node.Word(OffsetOfB), Node.Word(0));
    }

    public Node Coordinate(PathStart start, Node index, int dimension, string name) => Node.Select(
        IsFromB(start, dimension),
        points.Coordinate(start, Point(index), inputCount + dimension, $"second {name}"),
        points.Coordinate(start, Point(index), dimension, name));

    /// <summary>Rows take turns among the first few randomisations of the ensemble's design.</summary>
    private static Node Point(Node path)
    {
        Node placeInReplicate = (path & (OffsetOfB - 1)) >> Jackknife.ReplicateBits;
        return (placeInReplicate << Design.ReplicateBits) | (path & (Jackknife.Replicates - 1));
    }

    private static Node IsFromB(PathStart start, int factor) =>
        start.Exact.Flag(Expr.Equal(Column, ColumnB) | Expr.Equal(Column, FirstMixedColumn + factor));

    private IPathSetup OnThisDesign(IPathSetup setup) =>
        setup is InputDraws draws ? draws with { Design = this } : setup;
}
