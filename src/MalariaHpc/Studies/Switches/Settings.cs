using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Switches;

/// <summary>A point of the sweep with a value for each swept and drawn input.</summary>
internal readonly record struct Setting(int Point, double[] Values);

/// <summary>The settings under which an expression is examined: the sweep's points that it sees, and draws.</summary>
internal sealed class Settings
{
    private const int MostSettings = 4096, MostSizes = 3, Draws = 16;
    private const double GoldenRatio = 0.6180339887498949;

    private readonly Sweep sweep;
    private readonly List<(IPathSetup Setup, string Name)> drawn = [];

    public Settings(Experiment experiment)
    {
        sweep = experiment.Sweep;
        Model = experiment.Model;
        Inputs = [.. sweep.Inputs];
        foreach (IPathSetup setup in experiment.Simulation.Setups.Where(setup => setup.KnowsQuantiles))
        {
            foreach (string name in setup.Drawn)
            {
                drawn.Add((setup, name));
                Model = Model.With(name, Expr.Input(name));
                Inputs.Add(Expr.Input(name));
            }
        }
    }

    /// <summary>With its swept and drawn values as inputs.</summary>
    public Model Model { get; }

    public List<Expr> Inputs { get; }

    /// <summary>Whether some expression saw too many points for all to be examined.</summary>
    public bool IsIncomplete { get; private set; }

    public bool IsDrawn(params Expr[] exprs) => Expr.InOrder(exprs).Intersect(Inputs.Except(sweep.Inputs)).Any();

    /// <param name="times">What decides the times: every point of the sweep that it sees is examined.</param>
    /// <param name="sizes">What decides only how large a switch is. A few of its points show that there is one.</param>
    public IEnumerable<Setting> Of(Expr[] times, params Expr[] sizes)
    {
        HashSet<Expr> timing = [.. Expr.InOrder(times)];
        HashSet<Expr> sizing = [.. Expr.InOrder(sizes).Except(timing)];
        HashSet<Expr> used = [.. timing, .. sizing];
        double[][] draws = [.. Enumerable.Range(0, IsDrawn(times) ? Draws : 1).Select(index => Draw(index, used))];
        Sweep timed = SeenBy(timing);
        int mostPoints = MostSettings / draws.Length;
        IsIncomplete |= timed.Points > mostPoints;
        return Combinations();

        IEnumerable<Setting> Combinations()
        {
            // The last comes first, since a sweep often starts from no effort at all.
            foreach (int size in SeenBy(sizing).Spread(MostSizes).Reverse())
            {
                foreach (int place in timed.Spread(mostPoints))
                {
                    int point = FirstPointLike(place, timing) + FirstPointLike(size, sizing);
                    foreach (double[] draw in draws) yield return new(point, [.. sweep.ValuesAt(point), .. draw]);
                }
            }
        }
    }

    private Sweep SeenBy(HashSet<Expr> used) => new([.. sweep.Axes.Where(axis => used.Contains(axis.Input))]);

    /// <summary>Each input steps through its quantiles by a golden ratio, from a start of its own.</summary>
    private double[] Draw(int index, HashSet<Expr> used) => [.. drawn.Select((draw, dimension) =>
    {
        double probability = (0.3 + (GoldenRatio * index * (dimension + 1))) % 1;
        return used.Contains(Expr.Input(draw.Name)) ? draw.Setup.Quantile(draw.Name, probability) : 0;
    })];

    /// <summary>The first point of the sweep whose used keys have the values of this place in their own grid.</summary>
    private int FirstPointLike(int place, HashSet<Expr> used)
    {
        int point = 0;
        int stride = 1;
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
