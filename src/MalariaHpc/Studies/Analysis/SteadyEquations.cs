using MathNet.Numerics.LinearAlgebra;

namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// The equations of an equilibrium for one set of inputs. A <i>point</i> is the live states followed by the logarithm of a factor on
/// all new infections, which is 0 in the model itself. States span many orders of magnitude, so changes and directions are relative.
/// </summary>
internal sealed class SteadyEquations
{
    /// <summary>The share of a rare infection that counts as none.</summary>
    private const double Negligible = 1e-9;

    private readonly FlowField flows;
    private readonly double[] inputs, initial;
    private readonly List<ConservedTotal> totals;

    public SteadyEquations(FlowField flows, double[] inputs, double[]? diseaseFree)
    {
        this.flows = flows;
        this.inputs = inputs;
        initial = flows.Initial(inputs);
        Sizes = StateSizes.Of(flows, inputs, diseaseFree);

        List<Linearisation> samples = [.. Scattered(decades: 1).Take(Count + 16).Select(states => At(states)).Where(sample => sample.Turnover.All(double.IsFinite))];
        totals = samples.Count <= Count ? [] : ConservedTotal.Find(samples,
            [.. Enumerable.Range(0, Count).OrderBy(i => !Infected.Contains(i)).ThenBy(i => diseaseFree?[i] ?? initial[i])]);
    }

    public int Count => initial.Length;

    public int[] Infected => flows.Infected;

    public IReadOnlyList<double> Initial => initial;

    /// <summary>A typical size of each state.</summary>
    public double[] Sizes { get; }

    /// <summary>A level of <see cref="Infection"/> that leaves the population as it is. The search lowers it where it must.</summary>
    public double Rare { get; set; } = 1e-7;

    /// <summary>The direction in which one coordinate of a point changes.</summary>
    public Vector<double> Axis(int coordinate) => CreateVector.Dense(Count + 1, i => i == coordinate ? 1.0 : 0);

    public Linearisation At(double[] states, double transmission = 1) => flows.At(states.AsSpan(0, Count), inputs, transmission);

    /// <summary>The largest share of its typical size that an infected state has.</summary>
    public double Infection(double[] point) => Infected.Max(i => point[i] / Sizes[i]);

    public bool IsFeasible(double[] point) => Enumerable.Range(0, Count).All(i => flows.IsSigned[i] || point[i] >= -Floor(i));

    /// <summary>An endless, fixed sequence of states, each from its typical size down by up to so many powers of ten.</summary>
    public IEnumerable<double[]> Scattered(double decades)
    {
        var random = new System.Random(1);
        while (true) yield return [.. Sizes.Select(size => size * Math.Pow(10, -decades * random.NextDouble()))];
    }

    public Equilibrium Classify(double[] states) =>
        Spectrum.Classify(states, At([.. states.Select((value, i) => value == 0 && Infected.Contains(i) ? Transmission.Trace * Sizes[i] : value)]), totals);

    /// <summary>The point reached by a straight step in the logarithms of the states, which turn linear below the floor.</summary>
    public double[] Advance(double[] point, Vector<double> step) =>
        [.. point.Select((value, i) => i == Count ? value + step[i] : Floor(i) * Math.Sinh(Math.Asinh(value / Floor(i)) + step[i]))];

    /// <summary>Newton's method, moving at right angles to <paramref name="fixedDirection"/>. Null if it does not converge.</summary>
    public double[]? Correct(double[] point, Vector<double> fixedDirection, int iterations, double tolerance)
    {
        for (int i = 0; i < iterations && Solve(point, fixedDirection) is { } change; i++)
        {
            point = [.. point.Select((value, j) => value + (j == Count ? Math.Clamp(change[j], -1, 1) : Unit(value, j) * change[j]))];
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
        for (int i = 0; i < 60 && Infection(point) > Negligible * Rare && Solve(point, Axis(Count), 1 / step) is { } change; i++, step *= 1.6)
        {
            point = [.. point.Select((value, j) =>
                j == Count ? 0 : Math.Max(value + (Unit(value, j) * change[j]), flows.IsSigned[j] ? double.NegativeInfinity : value / 20))];
            if (change.InfinityNorm() < 1e-7) break;
        }

        return point;
    }

    /// <summary>The endemic equilibrium of the model itself that is near a point, checked against every one of its equations. Null if there is none.</summary>
    public double[]? EndemicNear(double[] point)
    {
        if (Correct([.. point[..Count], 0], Axis(Count), iterations: 15, tolerance: 1e-8) is not { } near) return null;

        // One more step gives their digits to the states below their floors.
        double[] root = Correct(near, Axis(Count), iterations: 1, tolerance: 1e-8) ?? near;
        if (!IsFeasible(root) || Infection(root) <= Negligible * Rare) return null;

        // A state below its floor is zero, unless its own equation needs it.
        double[] states = [.. root[..Count].Select((value, i) => Math.Abs(value) <= Floor(i) ? 0 : value)];
        for (int[] unbalanced; (unbalanced = Unbalanced(states)).Length > 0;)
        {
            int[] needed = [.. unbalanced.Where(i => states[i] != root[i] && (root[i] > 0 || flows.IsSigned[i]))];
            if (needed.Length == 0) return null;
            foreach (int i in needed) states[i] = root[i];
        }

        return states;
    }

    private int[] Unbalanced(double[] states)
    {
        Linearisation there = At(states);
        return [.. Enumerable.Range(0, Count).Where(i => !(Math.Abs(there.Drift[i]) <= 1e-9 * there.Turnover[i]))];
    }

    /// <summary>Below this a state's changes are no longer relative. One that can change its sign carries rounding through zero.</summary>
    private double Floor(int state) =>
        Sizes[state] * (flows.IsSigned[state] && !Infected.Contains(state) ? 1e-6 : Negligible * Rare);

    private double Unit(double value, int state) => double.Hypot(value, Floor(state));

    /// <summary>Solves the linearised equations, bordered by one more that fixes the change along a direction.</summary>
    private Vector<double>? Solve(double[] point, Vector<double> border, double pace = 0, bool isTangent = false)
    {
        Linearisation here = At(point, Math.Exp(point[Count]));
        Matrix<double> matrix = CreateMatrix.Dense<double>(Count + 1, Count + 1);
        Vector<double> right = isTangent ? Axis(Count) : CreateVector.Dense<double>(Count + 1);
        double[] units = [.. point[..Count].Select(Unit)], row = new double[Count + 1];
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
