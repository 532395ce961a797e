using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Fitting;

/// <summary>Gives each path its own estimates, from the normal distribution of the fit cut to the ranges.</summary>
/// <param name="estimates">What is drawn.</param>
/// <param name="centre">The fitted values.</param>
/// <param name="loadings">For each estimate, the weights of independent standard normals. One that has none stays at its fitted value.</param>
internal sealed class FitDraws(IReadOnlyList<Estimate> estimates, double[] centre, double[][] loadings) : IPathSetup
{
    /// <summary>The centre is inside the ranges and they are four standard errors wide, so this is out of reach. A path that reaches it takes the centre.</summary>
    private const int MostAttempts = 10_000;

    public IReadOnlyList<string> Drawn { get; } = [.. estimates.Select(estimate => estimate.Target)];

    /// <summary>A draw that leaves a range, its own or that of a value defined from it, is made again, whole, which keeps the correlations.</summary>
    public void Emit(PathStart start)
    {
        // By the path's own index, as other drawn values are: paths that share their noise need not share these.
        var stream = new RandomStream("fitted values");
        start.Add(stream.Start(start.Simulation.Seed, start.Path));
        Slot attempts = new("fit attempts", Kind.Double);
        Expr[] symbols = [.. Drawn.Select(name => Expr.Input(name))];
        Slot[] draws = [.. symbols.Select(symbol => new Slot(symbol.Name, Kind.Double))];
        foreach (var (symbol, draw) in symbols.Zip(draws)) start.Bind(symbol, draw);
        Node[] normals = [.. Enumerable.Range(0, (loadings.Max(row => row.Length) + 1) / 2).Select(_ => BoxMuller.Normals(stream))
            .SelectMany(pair => (Node[])[pair.First.ConvertTo(Kind.Double), pair.Second.ConvertTo(Kind.Double)])];
        Node isInside = estimates.Zip(draws, (estimate, draw) => ((Node)draw >= estimate.Min) & ((Node)draw <= estimate.Max))
            .Concat(ValueChecks.Of(start.Model).Select(r => ((r.Min <= r.Value) & (r.Value <= r.Max)).Substitute(Expr.Time, 0))
                .Where(holds => holds.Symbols().Intersect(symbols).Any()).Select(holds => start.Exact.Flag(holds)))
            .Aggregate((a, b) => a & b);

        start.Add(Statement.Assign([new(attempts, Number(0)), .. draws.Select(draw => new Assignment(draw, Number(double.PositiveInfinity)))]));
        start.Add(Statement.While(!isInside & ((Node)attempts < MostAttempts), [
            new(attempts, (Node)attempts + 1),
            .. draws.Select((draw, i) => new Assignment(draw, loadings[i].Zip(normals).Aggregate(Number(centre[i]), (sum, term) => Node.Fma(term.Second, term.First, sum)))),
            .. stream.Advance()]));
        start.Add(Statement.Assign(draws.Select((draw, i) => new Assignment(draw, Node.Select(isInside, draw, Number(centre[i]))))));

        static Node Number(double value) => Node.Number(Kind.Double, value);
    }
}
