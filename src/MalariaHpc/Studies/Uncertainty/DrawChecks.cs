using System.Runtime.InteropServices;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Uncertainty.Designs;

namespace MalariaHpc.Studies.Uncertainty;

/// <summary>Before a run: how much of each distribution its range cuts off, and whether trial draws keep the rest of the model in range.</summary>
internal sealed class DrawChecks(Experiment experiment, InputRanges ranges)
{
    private const int Trials = 4096, MostPoints = 512, Times = 64;

    /// <summary>A draw has 32 bits, so it never falls in a smaller tail.</summary>
    private const double LeastCut = 1e-10;

    private const double LeastKept = 1e-6;

    private readonly IReadOnlyList<Expr> swept = experiment.Sweep.Inputs;

    /// <summary>Gives a warning for each input that is truncated.</summary>
    /// <exception cref="InputException">A range leaves nothing to draw, or a draw breaks a requirement.</exception>
    public List<Notice> Run()
    {
        if (ranges.InOrder.Find(ranged => (ranged.Min.Variation | ranged.Max.Variation).HasFlag(Variation.Time)) is { Input: var moving })
            throw moving.At.Error($"the range of {moving.Name} changes over time, but a path draws one value for all of it");

        var drawn = new Dictionary<Expr, Node>();
        var lowering = new Lowering(symbol => drawn.GetValueOrDefault(symbol) ?? Slot.Column(symbol.Name));
        Node trial = ((Node)StepProgram.Path).ConvertTo(Kind.Word);
        foreach (RangedInput ranged in ranges.InOrder) drawn[ranged.Input.Symbol] = ranged.Draw(RandomDesign.Coordinate(0, trial, ranged.Input.Name), lowering);

        List<Notice> notices = [.. ranges.InOrder.Select(ranged => Truncation(ranged, lowering)).OfType<Notice>()];
        if (ranges.Dependents.Count > 0) CheckDependents(lowering);
        return notices;
    }

    private Notice? Truncation(RangedInput ranged, Lowering lowering)
    {
        var (below, above) = ranged.CutOff(lowering);
        bool isSwept = Expr.InOrder(ranged.Min, ranged.Max).Any(swept.Contains), isDrawn = ranges.DrawsIn(ranged.Min, ranged.Max).Any();
        var (point, share) = Try([below + above], isSwept || isDrawn ? MostPoints : 1, isDrawn ? Trials : 1)
            .GroupBy(trial => trial.Point, (point, trials) => (Point: point, Share: trials.Average(trial => trial.Values[0]))).MaxBy(cut => cut.Share);

        string name = ranged.Input.Name, where = isSwept ? $" where {experiment.Sweep.Describe(point)}" : "";
        string range = !ranged.Min.IsConstant || !ranged.Max.IsConstant ? "its range"
            : ranged.Max.Is(double.PositiveInfinity) ? $"its range, {ranged.Min.Value.Show()} and above"
            : ranged.Min.Is(double.NegativeInfinity) ? $"its range, {ranged.Max.Value.Show()} and below"
            : $"its range, {ranged.Min.Value.Show()} to {ranged.Max.Value.Show()}";
        if (!(1 - share >= LeastKept)) throw ranged.Input.At.Error($"the distribution of {name} lies outside {range}{where}");
        string amount = $"{(isDrawn ? "about " : "")}{(100 * share).Show(isDrawn ? 2 : share > 0.999 ? 7 : 3)}%";
        return share < LeastCut ? null : new($"truncated {name}", $"The distribution of {name} is truncated to {range}. That cuts off {amount} of it{where}{(isSwept ? ", the most in the sweep" : "")}.");
    }

    private void CheckDependents(Lowering lowering)
    {
        Expr[] used = [.. ranges.DrawsIn([.. ranges.Dependents.SelectMany(r => (Expr[])[r.Value, r.Min, r.Max])])];
        var checks = new ValueChecks(ranges.Dependents, [.. swept, .. used]);
        foreach (var (index, (point, values)) in Try([.. used.Select(lowering.Value)], MostPoints, Trials).Index())
        {
            IEnumerable<string> circumstances = ranges.InOrder.Where(ranged => used.Contains(ranged.Input.Symbol))
                .Select(ranged => $"{ranged.Input.Name} = {values[Array.IndexOf(used, ranged.Input.Symbol)].Show()}");
            double time = experiment.Time.TimeAt((long)(index % Times) * experiment.Time.Steps / (Times - 1));
            checks.Check(time, [.. experiment.Sweep.ValuesAt(point), .. values], () =>
                $" when a path draws {string.Join(", ", circumstances)}{(swept.Count > 0 ? $" where {experiment.Sweep.Describe(point)}" : "")}");
        }
    }

    /// <summary>The values of some nodes in about so many trials, shared among a spread of the sweep's points.</summary>
    private IEnumerable<(int Point, double[] Values)> Try(Node[] nodes, int mostPoints, int trials)
    {
        var interpreter = new Interpreter(nodes, [StepProgram.Path, .. swept.Select(symbol => Slot.Column(symbol.Name))]);
        int[] points = [.. experiment.Sweep.Spread(mostPoints)];
        for (int trial = 0; trial < Math.Max(trials, points.Length); trial++)
        {
            int point = points[trial % points.Length];
            double[] inputs = [trial, .. experiment.Sweep.ValuesAt(point)], values = new double[nodes.Length];
            interpreter.Run(MemoryMarshal.Cast<double, ulong>(inputs), MemoryMarshal.Cast<double, ulong>(values.AsSpan()));
            yield return (point, values);
        }
    }
}
