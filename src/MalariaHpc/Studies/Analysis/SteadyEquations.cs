using MathNet.Numerics.LinearAlgebra;

namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// The equations of an equilibrium for one set of inputs. A <i>point</i> is the live states followed by the logarithm
/// of a factor on all new infections, which is 0 in the model itself. States span many orders of magnitude, so changes
/// and directions are relative.
/// </summary>
internal sealed class SteadyEquations
{
    /// <summary>The share of a rare infection that counts as none.</summary>
    private const double Negligible = 1e-9;

    private const int MostRelaxations = 60;

    private readonly FlowField flows;
    private readonly double[] inputs;
    private readonly double[] initial;
    private readonly List<ConservedTotal> totals;

    public SteadyEquations(FlowField flows, double[] inputs, double[]? diseaseFree)
    {
        this.flows = flows;
        this.inputs = inputs;
        initial = flows.Initial(inputs);
        Sizes = StateSizes.Of(flows, inputs, diseaseFree);
        totals = FindTotals(diseaseFree ?? initial);
    }

    public int Count => initial.Length;

    public int[] Infected => flows.Infected;

    public IReadOnlyList<double> Initial => initial;

    /// <summary>A typical size of each state.</summary>
    public double[] Sizes { get; }

    /// <summary>An <see cref="Infection"/> that leaves the population as it is. The search may lower it.</summary>
    public double Rare { get; set; } = 1e-7;

    /// <summary>The direction in which one coordinate of a point changes.</summary>
    public Vector<double> Axis(int coordinate) => CreateVector.Dense(Count + 1, i => i == coordinate ? 1.0 : 0);

    public Linearisation At(double[] states, double transmission = 1) =>
        flows.At(states.AsSpan(0, Count), inputs, transmission);

    /// <summary>The largest share of its typical size that an infected state has.</summary>
    public double Infection(double[] point) => Infected.Max(i => point[i] / Sizes[i]);

    public bool IsFeasible(double[] point) =>
        Enumerable.Range(0, Count).All(i => flows.IsSigned[i] || point[i] >= -Floor(i));

    /// <summary>An endless, fixed sequence of states, each from its typical size down by so many decades.</summary>
    public IEnumerable<double[]> Scattered(double decades)
    {
        var random = new System.Random(1);
        while (true) yield return [.. Sizes.Select(size => size * Math.Pow(10, -decades * random.NextDouble()))];
    }

    public Equilibrium Classify(double[] states)
    {
        double[] withTrace = [.. states];
        foreach (int i in Infected.Where(i => states[i] == 0)) withTrace[i] = Transmission.Trace * Sizes[i];
        return Spectrum.Classify(states, At(withTrace), totals);
    }

    /// <summary>A straight step in the logarithms of the states, which turn linear below the floor.</summary>
    public double[] Advance(double[] point, Vector<double> step)
    {
        double[] next = new double[Count + 1];
        for (int i = 0; i < Count; i++) next[i] = Floor(i) * Math.Sinh(Math.Asinh(point[i] / Floor(i)) + step[i]);
        next[Count] = point[Count] + step[Count];
        return next;
    }

    /// <summary>Newton's method, moving at right angles to a direction. Null if it does not converge.</summary>
    public double[]? Correct(double[] guess, Vector<double> fixedDirection, int iterations, double tolerance)
    {
        double[] point = [.. guess];
        for (int iteration = 0; iteration < iterations; iteration++)
        {
            if (Solve(point, fixedDirection) is not { } change) return null;
            for (int i = 0; i < Count; i++) point[i] += Unit(point[i], i) * change[i];
            point[Count] += Math.Clamp(change[Count], -1, 1);
            if (change.InfinityNorm() <= tolerance) return point;
        }

        return null;
    }

    /// <summary>
    /// The direction of the curve of equilibria through a point, on the side of <paramref name="heading"/>, with 1 as
    /// its largest entry.
    /// </summary>
    public Vector<double>? Tangent(double[] point, Vector<double> heading) =>
        Solve(point, heading, isTangent: true)?.Normalize(double.PositiveInfinity);

    /// <summary>Implicit Euler steps that grow until they are Newton's. They reach far, but need not arrive.</summary>
    public double[] Relax(double[] states, double step)
    {
        double[] point = [.. states, 0];
        for (int iteration = 0; iteration < MostRelaxations && Infection(point) > Negligible * Rare; iteration++)
        {
            if (Solve(point, Axis(Count), inverseStep: 1 / step) is not { } change) break;
            for (int i = 0; i < Count; i++)
            {
                double least = flows.IsSigned[i] ? double.NegativeInfinity : point[i] / 20;
                point[i] = Math.Max(point[i] + (Unit(point[i], i) * change[i]), least);
            }

            if (change.InfinityNorm() < 1e-7) break;
            step *= 1.6;
        }

        return point;
    }

    /// <summary>
    /// The endemic equilibrium of the model itself that is near a point, checked against every one of its equations.
    /// Null if there is none.
    /// </summary>
    public double[]? EndemicNear(double[] point)
    {
        if (Correct([.. point[..Count], 0], Axis(Count), iterations: 15, tolerance: 1e-8) is not { } near) return null;

        // One more step gives their digits to the states below their floors.
        double[] root = Correct(near, Axis(Count), iterations: 1, tolerance: 1e-8) ?? near;
        if (!IsFeasible(root) || Infection(root) <= Negligible * Rare) return null;

        // A state below its floor is zero, unless its own equation needs it.
        double[] states = [.. root[..Count].Select((value, i) => Math.Abs(value) <= Floor(i) ? 0 : value)];
        while (Unbalanced(states) is { Length: > 0 } unbalanced)
        {
            int[] needed = [.. unbalanced.Where(i => states[i] != root[i] && (root[i] > 0 || flows.IsSigned[i]))];
            if (needed.Length == 0) return null;
            foreach (int i in needed) states[i] = root[i];
        }

        return states;
    }

    /// <summary>The largest uninfected state of each total gives up its equation.</summary>
    private List<ConservedTotal> FindTotals(double[] population)
    {
        List<Linearisation> samples = [.. Scattered(decades: 1).Take(Count + 16).Select(states => At(states))];
        samples.RemoveAll(sample => !sample.Turnover.All(double.IsFinite));
        if (samples.Count <= Count) return [];
        var order = Enumerable.Range(0, Count).OrderBy(i => !Infected.Contains(i)).ThenBy(i => population[i]);
        return ConservedTotal.Find(samples, [.. order]);
    }

    private int[] Unbalanced(double[] states)
    {
        Linearisation there = At(states);
        return [.. Enumerable.Range(0, Count).Where(i => !(Math.Abs(there.Drift[i]) <= 1e-9 * there.Turnover[i]))];
    }

    /// <summary>
    /// Below this a state's changes are no longer relative. One that can change its sign carries rounding through zero.
    /// </summary>
    private double Floor(int state) =>
        Sizes[state] * (flows.IsSigned[state] && !Infected.Contains(state) ? 1e-6 : Negligible * Rare);

    private double Unit(double value, int state) => double.Hypot(value, Floor(state));

    /// <summary>Solves the linearised equations, bordered by one more that fixes the change in a direction.</summary>
    private Vector<double>? Solve(double[] point, Vector<double> border, double inverseStep = 0, bool isTangent = false)
    {
        Linearisation here = At(point, Math.Exp(point[Count]));
        Matrix<double> matrix = CreateMatrix.Dense<double>(Count + 1, Count + 1);
        Vector<double> right = isTangent ? Axis(Count) : CreateVector.Dense<double>(Count + 1);
        double[] units = [.. point[..Count].Select(Unit)];
        double[] row = new double[Count + 1];
        for (int i = 0; i < Count; i++)
        {
            ConservedTotal? total = totals.Find(total => total.State == i);
            double shortfall = total is null ? DriftRow(i) : TotalRow(total);
            double largest = row.Max(Math.Abs);
            for (int j = 0; j <= Count; j++) matrix.At(i, j, row[j] / largest);
            if (!isTangent) right[i] = shortfall / largest;
        }

        matrix.SetRow(Count, border);
        Vector<double> solution = matrix.LU().Solve(right);
        return solution.ForAll(double.IsFinite) ? solution : null;

        // Each of these fills the row with the slopes of one equation, and gives its right side.
        double DriftRow(int i)
        {
            for (int j = 0; j < Count; j++) row[j] = units[j] * (here.Jacobian[i, j] - (i == j ? inverseStep : 0));
            row[Count] = here.Incidence[i];
            return -here.Drift[i];
        }

        double TotalRow(ConservedTotal total)
        {
            for (int j = 0; j < Count; j++) row[j] = units[j] * total.Weights[j];
            row[Count] = 0;
            return total.Of(initial) - total.Of(point);
        }
    }
}
