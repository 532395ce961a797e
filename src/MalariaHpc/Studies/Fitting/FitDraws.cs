using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Fitting;

/// <summary>Gives each path its own estimates, from the normal distribution of the fit cut to the ranges.</summary>
/// <param name="estimates">What is drawn.</param>
/// <param name="centre">The fitted values.</param>
/// <param name="loadings">For each estimate, the weights of independent standard normals, or none to hold it.</param>
internal sealed class FitDraws(IReadOnlyList<Estimate> estimates, double[] centre, double[][] loadings) : IPathSetup
{
    /// <summary>
    /// The centre is inside the ranges and they are four standard errors wide, so this is out of reach. A path that
    /// reaches it takes the centre.
    /// </summary>
    private const int MostAttempts = 10_000;

    public IReadOnlyList<string> Drawn { get; } = [.. estimates.Select(estimate => estimate.Target)];

    /// <summary>
    /// Rejection sampling. A draw that leaves a range, its own or that of a value defined from it, is made again,
    /// whole, which keeps the correlations.
    /// </summary>
    public void Emit(PathStart start)
    {
        // By the path's own index, as other drawn values are: paths that share their noise need not share these.
        var stream = new RandomStream("fitted values");
        start.Add(stream.Start(start.Simulation.Seed, start.Path));
        Slot attempts = new("fit attempts", Kind.Double);
        Expr[] symbols = [.. Drawn.Select(name => Expr.Input(name))];
        Slot[] draws = [.. symbols.Select(symbol => new Slot(symbol.Name, Kind.Double))];
        foreach (var (symbol, draw) in symbols.Zip(draws)) start.Bind(symbol, draw);
        List<Node> normals = Normals(stream);
        Node isInside = Requirements(start, symbols, draws).Aggregate((a, b) => a & b);

        // The draws start outside their ranges, so that the loop is entered.
        var outside = draws.Select(draw => new Assignment(draw, Number(double.PositiveInfinity)));
        start.Add(Statement.Assign([new(attempts, Number(0)), .. outside]));

        Node isRejected = !isInside & ((Node)attempts < MostAttempts);
        var redrawn = draws.Select((draw, i) => new Assignment(draw, Draw(i, normals)));
        start.Add(Statement.While(isRejected, [new(attempts, (Node)attempts + 1), .. redrawn, .. stream.Advance()]));

        var accepted = draws.Select((draw, i) => new Assignment(draw, Node.Select(isInside, draw, Number(centre[i]))));
        start.Add(Statement.Assign(accepted));
    }

    private static Node Number(double value) => Node.Number(Kind.Double, value);

    private List<Node> Normals(RandomStream stream)
    {
        int needed = loadings.Max(row => row.Length);
        List<Node> normals = [];
        while (normals.Count < needed)
        {
            var (first, second) = BoxMuller.Normals(stream);
            normals.Add(first.ConvertTo(Kind.Double));
            normals.Add(second.ConvertTo(Kind.Double));
        }

        return normals;
    }

    /// <summary>The centre plus the loadings times the normals.</summary>
    private Node Draw(int estimate, List<Node> normals)
    {
        Node sum = Number(centre[estimate]);
        foreach (var (loading, normal) in loadings[estimate].Zip(normals)) sum = Node.Fma(normal, loading, sum);
        return sum;
    }

    /// <summary>That each draw is in its range, and so is each value of the model that depends on one.</summary>
    private IEnumerable<Node> Requirements(PathStart start, Expr[] symbols, Slot[] draws)
    {
        foreach (var (estimate, draw) in estimates.Zip(draws))
            yield return ((Node)draw >= estimate.Min) & ((Node)draw <= estimate.Max);
        foreach (Requirement range in ValueChecks.Of(start.Model))
        {
            Expr holds = ((range.Min <= range.Value) & (range.Value <= range.Max)).Substitute(Expr.Time, 0);
            if (holds.Symbols().Intersect(symbols).Any()) yield return start.Exact.Flag(holds);
        }
    }
}
