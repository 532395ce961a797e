using System.Numerics;
using MalariaHpc.Compiler.Programs;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Studies.Uncertainty.Distributions;

/// <summary>A point of a rising function, with its first two derivatives.</summary>
internal readonly record struct Knot(double X, double Y, double Slope, double Bend)
{
    /// <summary>The same point of the inverse function.</summary>
    public Knot Inverse => new(Y, X, 1 / Slope, -Bend / (Slope * Slope * Slope));
}

/// <summary>Quintic Hermite interpolation between knots. Beyond the first and the last the curve is level.</summary>
internal sealed class MonotoneCurve(IReadOnlyList<Knot> knots)
{
    private const int Width = 4;

    private readonly LookupTable table = new([.. knots.SelectMany(knot => (double[])[knot.X, knot.Y, knot.Slope, knot.Bend])]);

    public Node At(Node x)
    {
        x = Min(x.Like(knots[^1].X), Max(x.Like(knots[0].X), x));

        // Binary search for where in the table the knot before x starts.
        Node place = x.Like(0), last = x.Like(Width * (knots.Count - 2));
        for (uint stride = BitOperations.RoundUpToPowerOf2((uint)knots.Count) / 2; stride > 0; stride /= 2)
        {
            Node next = Min(place + (Width * stride), last);
            place = Select(Lookup(table, next) <= x, next, place);
        }

        Node h = Entry(Width) - Entry(0), t = (x - Entry(0)) / h;
        Node slope = Entry(2) * h, halfBend = Entry(3) * h * h * 0.5;

        // What the parabola from the left knot misses at the right one: in value, slope and half the bend.
        Node e0 = Entry(Width + 1) - Entry(1) - slope - halfBend;
        Node e1 = (Entry(Width + 2) * h) - slope - (halfBend * 2);
        Node e2 = (Entry(Width + 3) * h * h * 0.5) - halfBend;
        Node[] descending = [(e0 * 6) - (e1 * 3) + e2, (e1 * 7) - (e0 * 15) - (e2 * 2), (e0 * 10) - (e1 * 4) + e2, halfBend, slope, Entry(1)];
        return descending.Aggregate((sum, coefficient) => Fma(sum, t, coefficient));

        Node Entry(int offset) => Lookup(table, place + offset);
    }
}
