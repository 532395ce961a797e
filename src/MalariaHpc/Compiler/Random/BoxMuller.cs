using MalariaHpc.Compiler.Programs;
using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Compiler.Random;

/// <summary>
/// Two independent standard normals, as Singles, from two words. The radius takes 31 bits, so the tails reach 6.66;
/// the angle takes the other 33. The polynomials are Chebyshev fits: −2 log u is right to 3e-7 of its value, and sine
/// and cosine to 2e-7.
/// </summary>
internal static class BoxMuller
{
    private const double TwoTo32 = 4294967296;
    private const double TwiceLn2 = 1.3862943611198906;

    /// <summary>−2 log(1 + f) / f, in powers of f.</summary>
    private static readonly double[] LogFit =
        [-2, 0.999999943, -0.666673412, 0.500022954, -0.399440994, 0.331769771, -0.296695737, 0.28319294, -0.17574531];

    /// <summary>sin(x) / x, in powers of x².</summary>
    private static readonly double[] SincFit = [1, -0.166666579, 0.00833305017, -0.000198090174, 2.60510764e-6];

    /// <summary>cos x, in powers of x².</summary>
    private static readonly double[] CosFit = [0.999999953, -0.499999048, 0.0416635732, -0.00138536295, 2.31524167e-5];

    public static (Node First, Node Second) Normals(RandomStream stream) => Normals(stream.Next(), stream.Next());

    public static (Node First, Node Second) Normals(Node radial, Node angular)
    {
        // The angle covers the right half of the circle, where the polynomials are short; the spare bit picks the half.
        Node signedRadius = (Radius(radial >> 1).Reinterpret() ^ (radial << 31)).Reinterpret();
        Node angle = angular.SignedToSingle() * (Math.PI / TwoTo32);
        Node cosine = Elementary.Polynomial(angle * angle, CosFit);
        Node sine = angle * Elementary.Polynomial(angle * angle, SincFit);
        return (signedRadius * cosine, signedRadius * sine);
    }

    /// <summary>√(−2 log u), from 31 bits.</summary>
    private static Node Radius(Node bits)
    {
        // u is the middle of one of 2³¹ equal parts of (0, 1), rounded; it is never 0.
        Node u = Fma(bits.SignedToSingle(), 2 / TwoTo32, 1 / TwoTo32);
        var (placedExponent, f) = Elementary.SplitNearOne(u);
        Node fromExponent = placedExponent.SignedToSingle() * (-TwiceLn2 / (1 << 23));
        return Sqrt(Fma(f, Elementary.Polynomial(f, LogFit), fromExponent));
    }
}
