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
    /// <summary>The entries of the table for each knot.</summary>
    private const int Width = 4;

    private readonly LookupTable table =
        new([.. knots.SelectMany(knot => (double[])[knot.X, knot.Y, knot.Slope, knot.Bend])]);

    public Node At(Node x)
    {
        x = Min(x.Like(knots[^1].X), Max(x.Like(knots[0].X), x));
        Node place = PlaceOfKnotBefore(x);
        var left = Read(place, offset: 0);
        var right = Read(place, offset: Width);

        // In t, which runs from 0 at the left knot to 1 at the right.
        Node h = right.X - left.X;
        Node t = (x - left.X) / h;
        Node slope = left.Slope * h;
        Node halfBend = left.Bend * h * h * 0.5;

        // What the parabola from the left knot misses at the right one: in value, slope and half the bend.
        Node e0 = right.Y - left.Y - slope - halfBend;
        Node e1 = (right.Slope * h) - slope - (halfBend * 2);
        Node e2 = (right.Bend * h * h * 0.5) - halfBend;

        Node cubic = (e0 * 10) - (e1 * 4) + e2;
        Node quartic = (e1 * 7) - (e0 * 15) - (e2 * 2);
        Node quintic = (e0 * 6) - (e1 * 3) + e2;
        Node[] descending = [quintic, quartic, cubic, halfBend, slope, left.Y];
        return descending.Aggregate((sum, coefficient) => Fma(sum, t, coefficient));
    }

    /// <summary>Binary search for where in the table that knot starts.</summary>
    private Node PlaceOfKnotBefore(Node x)
    {
        Node place = x.Like(0);
        Node last = x.Like(Width * (knots.Count - 2));
        for (uint stride = BitOperations.RoundUpToPowerOf2((uint)knots.Count) / 2; stride > 0; stride /= 2)
        {
            Node next = Min(place + (Width * stride), last);
            place = Select(Lookup(table, next) <= x, next, place);
        }

        return place;
    }

    private (Node X, Node Y, Node Slope, Node Bend) Read(Node place, int offset)
    {
        return (Entry(offset), Entry(offset + 1), Entry(offset + 2), Entry(offset + 3));

        Node Entry(int index) => Lookup(table, place + index);
    }
}
