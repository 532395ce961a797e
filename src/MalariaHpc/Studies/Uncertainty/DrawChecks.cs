using System.Runtime.InteropServices;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Uncertainty.Designs;
using MalariaHpc.Studies.Uncertainty.Distributions;

namespace MalariaHpc.Studies.Uncertainty;

/// <summary>
/// Before a run: how much of each distribution its range cuts off, and whether trial draws keep the rest of the model
/// in range.
/// </summary>
internal sealed class DrawChecks(Experiment experiment, InputRanges ranges)
{
    private const int Trials = 4096;
    private const int MostPoints = 512;
    private const int Times = 64;

    /// <summary>A draw has 32 bits, so it never falls in a smaller tail.</summary>
    private const double LeastCut = 1e-10;

    private const double LeastKept = 1e-6;

    private readonly IReadOnlyList<Expr> swept = experiment.Sweep.Inputs;

    /// <summary>Gives a warning for each input that is truncated.</summary>
    /// <exception cref="InputException">A range leaves nothing to draw, or a draw breaks a requirement.</exception>
    public List<Notice> Run()
    {
        foreach (RangedInput ranged in ranges.InOrder) CheckConstantInTime(ranged);
        Lowering lowering = TrialDraws();
        List<Notice> notices = [.. ranges.InOrder.Select(ranged => Truncation(ranged, lowering)).OfType<Notice>()];
        if (ranges.Dependents.Count > 0) CheckDependents(lowering);
        return notices;
    }

    private static void CheckConstantInTime(RangedInput ranged)
    {
        if (!(ranged.Min.Variation | ranged.Max.Variation).HasFlag(Variation.Time)) return;
        UncertainInput input = ranged.Input;
        throw input.At.Error($"the range of {input.Name} changes over time, but a path draws one value for all of it");
    }

    private static string RangeInWords(RangedInput ranged)
    {
        if (!ranged.Min.IsConstant || !ranged.Max.IsConstant) return "its range";
        if (ranged.Max.Is(double.PositiveInfinity)) return $"its range, {ranged.Min.Value.Show()} and above";
        if (ranged.Min.Is(double.NegativeInfinity)) return $"its range, {ranged.Max.Value.Show()} and below";
        return $"its range, {ranged.Min.Value.Show()} to {ranged.Max.Value.Show()}";
    }

    private static string Percentage(double share, bool isEstimate)
    {
        if (isEstimate) return $"about {(100 * share).Show(2)}%";
        int digits = share > 0.999 ? 7 : 3;
        return $"{(100 * share).Show(digits)}%";
    }

    /// <summary>A lowering in which each uncertain input is an independent draw, by the number of the path.</summary>
    private Lowering TrialDraws()
    {
        var drawn = new Dictionary<Expr, Node>();
        var lowering = new Lowering(symbol => drawn.GetValueOrDefault(symbol) ?? Slot.Column(symbol.Name));
        Node trial = ((Node)StepProgram.Path).ConvertTo(Kind.Word);
        foreach (RangedInput ranged in ranges.InOrder)
        {
            Node unit = RandomDesign.Coordinate(seed: 0, trial, ranged.Input.Name);
            drawn[ranged.Input.Symbol] = ranged.Draw(unit, lowering);
        }

        return lowering;
    }

    private Notice? Truncation(RangedInput ranged, Lowering lowering)
    {
        bool isSwept = Expr.InOrder(ranged.Min, ranged.Max).Any(swept.Contains);
        bool isDrawn = ranges.DrawsIn(ranged.Min, ranged.Max).Any();
        var (point, share) = LargestCut(ranged.CutOff(lowering), isSwept, isDrawn);

        string name = ranged.Input.Name;
        string range = RangeInWords(ranged);
        string where = isSwept ? Where(point) : "";
        if (!(1 - share >= LeastKept))
            throw ranged.Input.At.Error($"the distribution of {name} lies outside {range}{where}");
        if (share < LeastCut) return null;

        string most = isSwept ? ", the most in the sweep" : "";
        return new($"truncated {name}", $"The distribution of {name} is truncated to {range}. "
            + $"That cuts off {Percentage(share, isEstimate: isDrawn)} of it{where}{most}.");
    }

    /// <summary>The point of the sweep at which a range cuts off the largest mean share, and that share.</summary>
    private (int Point, double Share) LargestCut(Tails cut, bool isSwept, bool isDrawn)
    {
        int mostPoints = isSwept || isDrawn ? MostPoints : 1;
        var trials = Try([cut.Below + cut.Above], mostPoints, isDrawn ? Trials : 1);
        var byPoint = trials.GroupBy(trial => trial.Point, trial => trial.Values[0]);
        return byPoint.Select(shares => (Point: shares.Key, Share: shares.Average())).MaxBy(mean => mean.Share);
    }

    private void CheckDependents(Lowering lowering)
    {
        Expr[] parts = [.. ranges.Dependents.SelectMany(each => (Expr[])[each.Value, each.Min, each.Max])];
        Expr[] used = [.. ranges.DrawsIn(parts)];
        var checks = new ValueChecks(ranges.Dependents, [.. swept, .. used]);
        foreach (var (trial, (point, values)) in Try([.. used.Select(lowering.Value)], MostPoints, Trials).Index())
        {
            long step = (long)(trial % Times) * experiment.Time.Steps / (Times - 1);
            double[] inputs = [.. experiment.Sweep.ValuesAt(point), .. values];
            checks.Check(experiment.Time.TimeAt(step), inputs, () => Circumstances(used, values, point));
        }
    }

    private string Circumstances(Expr[] used, double[] values, int point)
    {
        var draws = new List<string>();
        foreach (RangedInput ranged in ranges.InOrder)
        {
            int place = Array.IndexOf(used, ranged.Input.Symbol);
            if (place >= 0) draws.Add($"{ranged.Input.Name} = {values[place].Show()}");
        }

        string where = swept.Count > 0 ? Where(point) : "";
        return $" when a path draws {string.Join(", ", draws)}{where}";
    }

    private string Where(int point) => $" where {experiment.Sweep.Describe(point)}";

    /// <summary>The values of some nodes in about so many trials, shared among a spread of the points.</summary>
    private IEnumerable<(int Point, double[] Values)> Try(Node[] nodes, int mostPoints, int trials)
    {
        Slot[] slots = [StepProgram.Path, .. swept.Select(symbol => Slot.Column(symbol.Name))];
        var interpreter = new Interpreter(nodes, slots);
        int[] points = [.. experiment.Sweep.Spread(mostPoints)];
        for (int trial = 0; trial < Math.Max(trials, points.Length); trial++)
        {
            int point = points[trial % points.Length];
            double[] inputs = [trial, .. experiment.Sweep.ValuesAt(point)];
            double[] values = new double[nodes.Length];
            interpreter.Run(BitsOf(inputs), BitsOf(values));
            yield return (point, values);
        }

        static Span<ulong> BitsOf(Span<double> numbers) => MemoryMarshal.Cast<double, ulong>(numbers);
    }
}
