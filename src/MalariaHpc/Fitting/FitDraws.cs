using MalariaHpc.Expressions;
using MalariaHpc.Programs;
using MalariaHpc.Random;
using MalariaHpc.Schemes;

namespace MalariaHpc.Fitting;

/// <summary>Gives each path its own estimates, from the normal distribution of the fit cut to the ranges.</summary>
/// <param name="estimates">What is drawn.</param>
/// <param name="centre">The fitted values.</param>
/// <param name="loadings">For each estimate, the weights of independent standard normals. One that has none stays at its fitted value.</param>
internal sealed class FitDraws(IReadOnlyList<Estimate> estimates, double[] centre, double[][] loadings) : IPathSetup
{
    /// <summary>The centre is inside the ranges and they are four standard errors wide, so this is out of reach. A path that reaches it takes the centre.</summary>
    private const int MostAttempts = 10_000;

    public IReadOnlyList<string> Drawn { get; } = [.. estimates.Select(estimate => estimate.Target)];

    /// <summary>A draw that leaves a range is made again, whole, which keeps the correlations.</summary>
    public void Emit(PathStart start)
    {
        // By the path's own index, as other drawn values are: paths that share their noise need not share these.
        var stream = new RandomStream("fitted values");
        start.Add(stream.Start(start.Simulation.Seed, start.Path));
        Slot attempts = new("fit attempts", Kind.Double);
        Slot[] draws = [.. estimates.Select((_, i) => new Slot($"fit draw {i}", Kind.Double))];
        Node[] normals = [.. Enumerable.Range(0, (loadings.Max(row => row.Length) + 1) / 2).Select(_ => BoxMuller.Normals(stream))
            .SelectMany(pair => (Node[])[pair.First.ConvertTo(Kind.Double), pair.Second.ConvertTo(Kind.Double)])];
        Node isInside = estimates.Zip(draws, (estimate, draw) => ((Node)draw >= estimate.Min) & ((Node)draw <= estimate.Max)).Aggregate((a, b) => a & b);

        start.Add(Statement.Assign([new(attempts, Number(0)), .. draws.Select(draw => new Assignment(draw, Number(double.PositiveInfinity)))]));
        start.Add(Statement.While(!isInside & ((Node)attempts < MostAttempts), [
            new(attempts, (Node)attempts + 1),
            .. draws.Select((draw, i) => new Assignment(draw, loadings[i].Zip(normals).Aggregate(Number(centre[i]), (sum, term) => Node.Fma(term.Second, term.First, sum)))),
            .. stream.Advance()]));
        foreach (var (i, name) in Drawn.Index()) start.Define(Expr.Input(name), Node.Select(isInside, draws[i], Number(centre[i])));

        static Node Number(double value) => Node.Number(Kind.Double, value);
    }
}
