using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Switches;

/// <summary>A point of the sweep with a value for each swept and drawn input.</summary>
internal readonly record struct Case(int Point, double[] Values);

/// <summary>The values under which an expression of a job is examined: the points of the sweep that it sees, and some draws.</summary>
internal sealed class Cases
{
    private const int MostCases = 4096, MostSizes = 3, Draws = 16;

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

    /// <param name="times">What decides the times: every point of the sweep that it sees is examined.</param>
    /// <param name="sizes">What decides only how large a switch is. A few of its points show that there is one.</param>
    public IEnumerable<Case> Of(Expr[] times, params Expr[] sizes)
    {
        HashSet<Expr> timing = [.. Expr.InOrder(times)], sizing = [.. Expr.InOrder(sizes).Except(timing)];
        HashSet<Expr> used = [.. timing, .. sizing];
        double[][] draws = [.. Enumerable.Range(0, IsDrawn(times) ? Draws : 1).Select(index => Draw(index, used))];
        Sweep timed = SeenBy(timing), sized = SeenBy(sizing);
        int mostPoints = MostCases / draws.Length;
        IsIncomplete |= timed.Points > mostPoints;

        // The last comes first, since a sweep often starts from no effort at all.
        return from size in sized.Spread(MostSizes).Reverse()
               from place in timed.Spread(mostPoints)
               let point = FirstPointLike(place, timing) + FirstPointLike(size, sizing)
               from draw in draws
               select new Case(point, [.. sweep.ValuesAt(point), .. draw]);
    }

    private Sweep SeenBy(HashSet<Expr> used) => new([.. sweep.Axes.Where(axis => used.Contains(axis.Input))]);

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
