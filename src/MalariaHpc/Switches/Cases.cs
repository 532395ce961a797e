using MalariaHpc.Ensembles;
using MalariaHpc.Expressions;
using MalariaHpc.Models;
using MalariaHpc.Schemes;

namespace MalariaHpc.Switches;

/// <summary>A point of the sweep with a value for each swept and drawn input.</summary>
internal readonly record struct Case(int Point, double[] Values);

/// <summary>The values under which an expression of a job is examined: the points of the sweep that it sees, and some draws.</summary>
internal sealed class Cases
{
    private const int MostCases = 4096, Draws = 16;

    private readonly Sweep sweep;
    private readonly List<(IPathSetup Setup, string Name)> drawn;

    public Cases(Experiment experiment)
    {
        sweep = experiment.Sweep;
        drawn = [.. experiment.Simulation.Setups
            .SelectMany(setup => setup.Drawn, (setup, name) => (Setup: setup, Name: name))
            .Where(draw => draw.Setup.KnowsQuantiles)];
        Model = drawn.Aggregate(experiment.Model, (model, draw) => model.With(draw.Name, Expr.Input(draw.Name)));
        Inputs = [.. sweep.Inputs, .. drawn.Select(draw => Expr.Input(draw.Name))];
    }

    /// <summary>With its swept and drawn values as inputs.</summary>
    public Model Model { get; }

    public List<Expr> Inputs { get; }

    /// <summary>Whether some expression saw too many points for all to be examined.</summary>
    public bool IsIncomplete { get; private set; }

    public bool IsDrawn(params Expr[] exprs) => Expr.InOrder(exprs).Intersect(Inputs.Except(sweep.Inputs)).Any();

    public IEnumerable<Case> Of(params Expr[] exprs)
    {
        HashSet<Expr> used = [.. Expr.InOrder(exprs)];
        double[][] draws = [.. Enumerable.Range(0, IsDrawn(exprs) ? Draws : 1).Select(index => Draw(index, used))];
        var seen = new Sweep([.. sweep.Axes.Where(axis => used.Contains(axis.Input))]);
        int mostPoints = MostCases / draws.Length;
        IsIncomplete |= seen.Points > mostPoints;
        return from place in seen.Spread(mostPoints)
               let point = FirstPointLike(place, used)
               from draw in draws
               select new Case(point, [.. sweep.ValuesAt(point), .. draw]);
    }

    /// <summary>Each input steps through its quantiles by a golden ratio, from a start of its own.</summary>
    private double[] Draw(int index, HashSet<Expr> used) => [.. drawn.Select((draw, dimension) =>
    {
        double probability = (0.3 + (0.6180339887498949 * index * (dimension + 1))) % 1;
        return used.Contains(Expr.Input(draw.Name)) ? draw.Setup.Quantile(draw.Name, probability) : 0;
    })];

    /// <summary>The first point of the whole sweep whose used keys have the values of this place in their own grid.</summary>
    private int FirstPointLike(int place, HashSet<Expr> used)
    {
        int point = 0, stride = 1;
        foreach (Axis axis in sweep.Axes.Reverse())
        {
            if (used.Contains(axis.Input))
            {
                place = Math.DivRem(place, axis.Values.Length, out int index);
                point += index * stride;
            }

            stride *= axis.Values.Length;
        }

        return point;
    }
}
