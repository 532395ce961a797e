using MathNet.Numerics.LinearAlgebra;

namespace MalariaHpc.Analysis;

/// <summary>
/// The equations of an equilibrium for one set of inputs. A <i>point</i> is the live states followed by the logarithm of a factor on
/// all new infections, which is 0 in the model itself. States span many orders of magnitude, so changes and directions are relative.
/// </summary>
internal sealed class SteadyEquations
{
    private readonly FlowField flows;
    private readonly double[] inputs, initial;
    private readonly List<ConservedTotal> totals;

    /// <summary>Below this a state is zero, and its changes are no longer relative.</summary>
    private readonly double floor;

    public SteadyEquations(FlowField flows, double[] inputs, double[]? diseaseFree)
    {
        (this.flows, this.inputs, initial) = (flows, inputs, flows.Initial(inputs));
        double[] sizes = [.. initial.Select((value, i) => diseaseFree?[i] is { } free and not 0 ? Math.Abs(free) : Math.Abs(value))];
        double usual = sizes.Where(size => size > 0).DefaultIfEmpty(1).Average();
        Sizes = [.. sizes.Select(size => size > 0 ? size : usual)];
        Rare = 1e-7 * (diseaseFree ?? []).Where(value => value > 0).DefaultIfEmpty(usual).Min();
        floor = 1e-9 * Rare;

        List<Linearisation> samples = [.. Scattered(decades: 1).Take(Count + 16).Select(states => At(states)).Where(sample => sample.Turnover.All(double.IsFinite))];
        totals = samples.Count <= Count ? [] : ConservedTotal.Find(samples,
            [.. Enumerable.Range(0, Count).OrderBy(i => !Infected.Contains(i)).ThenBy(i => diseaseFree?[i] ?? initial[i])]);
    }

    public int Count => initial.Length;

    public int[] Infected => flows.Infected;

    public IReadOnlyList<double> Initial => initial;

    /// <summary>A typical size of each state.</summary>
    public double[] Sizes { get; }

    /// <summary>A number of infected that is small beside every population.</summary>
    public double Rare { get; }

    /// <summary>The direction in which one coordinate of a point changes.</summary>
    public Vector<double> Axis(int coordinate) => CreateVector.Dense(Count + 1, i => i == coordinate ? 1.0 : 0);

    public Linearisation At(double[] states, double transmission = 1) => flows.At(states.AsSpan(0, Count), inputs, transmission);

    public double Infection(double[] point) => Infected.Max(i => point[i]);

    public bool IsFeasible(double[] point) => Enumerable.Range(0, Count).All(i => flows.IsSigned[i] || point[i] >= -floor);

    /// <summary>An endless, fixed sequence of states, each from its typical size down by up to so many powers of ten.</summary>
    public IEnumerable<double[]> Scattered(double decades)
    {
        var random = new System.Random(1);
        while (true) yield return [.. Sizes.Select(size => size * Math.Pow(10, -decades * random.NextDouble()))];
    }

    public Equilibrium Classify(double[] states) =>
        Spectrum.Classify(states, At([.. states.Select((value, i) => value == 0 && Infected.Contains(i) ? Transmission.Trace : value)]).Jacobian, totals);

    /// <summary>The point reached by a straight step in the logarithms of the states, which turn linear below the floor.</summary>
    public double[] Advance(double[] point, Vector<double> step) =>
        [.. point.Select((value, i) => i == Count ? value + step[i] : floor * Math.Sinh(Math.Asinh(value / floor) + step[i]))];

    /// <summary>Newton's method, moving at right angles to <paramref name="fixedDirection"/>. Null if it does not converge.</summary>
    public double[]? Correct(double[] point, Vector<double> fixedDirection, int iterations, double tolerance)
    {
        for (int i = 0; i < iterations && Solve(point, fixedDirection) is { } change; i++)
        {
            point = [.. point.Select((value, j) => value + (j == Count ? Math.Clamp(change[j], -1, 1) : Unit(value) * change[j]))];
            if (change.InfinityNorm() <= tolerance) return point;
        }

        return null;
    }

    /// <summary>The direction of the curve of equilibria through a point, on the side of <paramref name="heading"/>, with 1 as its largest entry.</summary>
    public Vector<double>? Tangent(double[] point, Vector<double> heading) => Solve(point, heading, isTangent: true)?.Normalize(double.PositiveInfinity);

    /// <summary>Implicit Euler steps that grow from <paramref name="step"/> until they are Newton's. They reach far, but need not arrive.</summary>
    public double[] Relax(double[] states, double step)
    {
        double[] point = [.. states, 0];
        for (int i = 0; i < 60 && Infection(point) > floor && Solve(point, Axis(Count), 1 / step) is { } change; i++, step *= 1.6)
        {
            point = [.. point.Select((value, j) =>
                j == Count ? 0 : Math.Max(value + (Unit(value) * change[j]), flows.IsSigned[j] ? double.NegativeInfinity : value / 20))];
            if (change.InfinityNorm() < 1e-7) break;
        }

        return point;
    }

    /// <summary>The endemic equilibrium of the model itself that is near a point, checked against every one of its equations. Null if there is none.</summary>
    public double[]? EndemicNear(double[] point)
    {
        if (Correct([.. point[..Count], 0], Axis(Count), iterations: 15, tolerance: 1e-8) is not { } root || !IsFeasible(root)) return null;
        double[] states = [.. root[..Count].Select(value => Math.Abs(value) <= floor ? 0 : value)];
        Linearisation there = At(states);
        return Infection(states) > 0 && there.Drift.Zip(there.Turnover).All(pair => Math.Abs(pair.First) <= 1e-9 * pair.Second) ? states : null;
    }

    private double Unit(double value) => double.Hypot(value, floor);

    /// <summary>Solves the linearised equations, bordered by one more that fixes the change along a direction.</summary>
    private Vector<double>? Solve(double[] point, Vector<double> border, double pace = 0, bool isTangent = false)
    {
        Linearisation here = At(point, Math.Exp(point[Count]));
        Matrix<double> matrix = CreateMatrix.Dense<double>(Count + 1, Count + 1);
        Vector<double> right = isTangent ? Axis(Count) : CreateVector.Dense<double>(Count + 1);
        double[] units = [.. point.Select(Unit)], row = new double[Count + 1];
        for (int i = 0; i < Count; i++)
        {
            ConservedTotal? total = totals.Find(total => total.State == i);
            for (int j = 0; j < Count; j++) row[j] = units[j] * (total?.Weights[j] ?? (here.Jacobian[i, j] - (i == j ? pace : 0)));
            row[Count] = total is null ? here.Incidence[i] : 0;
            double largest = row.Max(Math.Abs);
            for (int j = 0; j <= Count; j++) matrix.At(i, j, row[j] / largest);
            if (!isTangent) right[i] = (total is null ? -here.Drift[i] : total.Of(initial) - total.Of(point)) / largest;
        }

        matrix.SetRow(Count, border);
        Vector<double> solution = matrix.LU().Solve(right);
        return solution.ForAll(double.IsFinite) ? solution : null;
    }
}
