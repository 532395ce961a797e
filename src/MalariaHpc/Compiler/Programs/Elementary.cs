using static MalariaHpc.Compiler.Programs.Node;

namespace MalariaHpc.Compiler.Programs;

/// <summary>
/// Transcendental functions built from the primitive operations, in either precision, so that all devices agree to the
/// bit. Each is a range reduction and a Taylor series cut where its tail is below half an ulp. The tests hold exp, log,
/// sin and cos within 2 ulp.
/// </summary>
internal static class Elementary
{
    // Each constant is the nearest double and what that leaves out.
    private const double Ln2 = 0.6931471805599453, Ln2Rest = 2.3190468138462996e-17;
    private const double HalfPi = Math.PI / 2, HalfPiRest = 6.123233995736766e-17;

    private const int MostWholePower = 64;

    /// <summary>Σ coefficients[i] · xⁱ by Horner's rule.</summary>
    public static Node Polynomial(Node x, params IEnumerable<double> coefficients) =>
        coefficients.Reverse().Select(x.Like).Aggregate((sum, coefficient) => Fma(sum, x, coefficient));

    public static Node Exp(Node x)
    {
        // Past these limits the result is 0 or ∞ already. With x second, a NaN passes through.
        double limit = IsSingle(x) ? 105 : 750;
        x = Min(x.Like(limit), Max(x.Like(-limit), x));
        Node n = Fma(x, 1 / Ln2, Rounder(x)) - Rounder(x);

        // eˣ = 2ⁿ·eʳ with x = n·log 2 + r.
        Node r = Reduce(x, n, Ln2, Ln2Rest);
        Node series = Polynomial(r, Enumerable.Range(0, IsSingle(x) ? 8 : 14).Select(k => 1 / Factorial(k)));

        // 2ⁿ in two halves, since it may lie outside the range of normal numbers.
        Node half = Floor(n * 0.5);
        return series * TwoTo(half) * TwoTo(n - half);
    }

    public static Node Log(Node x)
    {
        // log x = exponent·log 2 + log(1 + f).
        var (exponent, f) = ExponentAndFraction(x);

        // log(1 + f) = 2 atanh s with s = f / (2 + f), and 2s = f − s·f, which keeps the leading term exact.
        Node s = f / (f + 2);
        Node q = s * s;
        Node tail = q * Polynomial(q, Enumerable.Range(1, IsSingle(x) ? 4 : 10).Select(k => 2.0 / ((2 * k) + 1)));
        Node logOnePlusF = Fma(s, tail - f, f);
        Node result = Fma(exponent, Ln2, Fma(exponent, Rest(x, Ln2, Ln2Rest), logOnePlusF));

        Node special = Select(Equal(x, x.Like(0)), x.Like(double.NegativeInfinity), x.OrNaNUnless(x > 0));
        return Select((x > 0) & (x < double.PositiveInfinity), result, special);
    }

    public static Node Sin(Node x) => Sine(x, quarterTurns: 0);

    public static Node Cos(Node x) => Sine(x, quarterTurns: 1);

    /// <summary>
    /// A whole exponent up to 64 in size multiplies. Any other goes through exp and log, and loses about |y·log x| ulp.
    /// </summary>
    public static Node Power(Node x, Node y)
    {
        if (y.ConvertTo(Kind.Double) is { IsConstant: true } constant)
        {
            double exponent = BitConverter.UInt64BitsToDouble(constant.Bits);
            if (exponent == 0.5) return Sqrt(x);
            if (double.IsInteger(exponent) && Math.Abs(exponent) <= MostWholePower)
            {
                Node product = WholePower(x, (int)Math.Abs(exponent));
                return exponent < 0 ? 1 / product : product;
            }
        }

        Node size = Select(Equal(y, y.Like(0)), x.Like(1), Exp(y * Log(Abs(x))));
        Node isEven = Equal(Floor(y * 0.5) * 2, y);
        Node ofNegative = Select(isEven, size, -size).OrNaNUnless(Equal(Floor(y), y));
        return Select(x < 0, ofNegative, size);
    }

    /// <summary>The bits of <see cref="Power"/> for an exponent that is not known until the path runs.</summary>
    public static Node PowerAsIfConstant(Node x, Node y)
    {
        if (y.IsConstant) return Power(x, y);

        // The squarings of WholePower, from the exponent's highest binary digit down.
        Node product = x.Like(1);
        Node rest = Abs(y);
        for (int digit = MostWholePower; digit >= 1; digit /= 2)
        {
            Node hasDigit = rest >= digit;
            Node square = product * product;
            product = Select(hasDigit, square * x, square);
            rest = Select(hasDigit, rest - digit, rest);
        }

        Node isWhole = Equal(Floor(y), y) & (Abs(y) <= MostWholePower);
        Node whole = Select(y < 0, 1 / product, product);
        return Select(isWhole, whole, Select(Equal(y, y.Like(0.5)), Sqrt(x), Power(x, y)));
    }

    /// <summary>
    /// x = 2^e · (1 + fraction) with √½ ≤ 1 + fraction &lt; √2, for a positive normal x.
    /// It gives e in the place of an exponent: as a signed integer times 2²³ or 2⁵².
    /// </summary>
    public static (Node PlacedExponent, Node Fraction) SplitNearOne(Node x)
    {
        Node bits = x.Reinterpret();
        Node placed = (bits - x.Like(Math.Sqrt(0.5)).Reinterpret()) & (ulong.MaxValue << FractionBits(x));
        return (placed, (bits - placed).Reinterpret() - 1);
    }

    /// <summary>Like <see cref="SplitNearOne"/>, for subnormal numbers too, and with e as a real.</summary>
    private static (Node Exponent, Node Fraction) ExponentAndFraction(Node x)
    {
        const int Lift = 60;
        Node isSubnormal = x < (IsSingle(x) ? 1.1754943508222875e-38 : 2.2250738585072014e-308);
        var (placed, fraction) = SplitNearOne(Select(isSubnormal, x * (1L << Lift), x));

        Node biasedBits = (placed + x.Like(1).Reinterpret()) >> FractionBits(x);
        Node biased = (biasedBits | Rounder(x).Reinterpret()).Reinterpret() - Rounder(x);
        Node bias = Select(isSubnormal, x.Like(Bias(x) + Lift), x.Like(Bias(x)));
        return (biased - bias, fraction);
    }

    private static Node Sine(Node x, int quarterTurns)
    {
        // x = n·π/2 + r.
        Node shifted = Fma(x, 1 / HalfPi, Rounder(x));
        Node n = shifted - Rounder(x);
        Node r = Reduce(x, n, HalfPi, HalfPiRest);
        Node q = r * r;
        Node sine = Fma(r * q, AlternatingTail(q, firstFactorial: 3), r);
        Node cosine = Fma(q, AlternatingTail(q, firstFactorial: 2), x.Like(1));

        // The low bits of the shifted value count the quarter turns.
        Node quadrant = shifted.Reinterpret() + quarterTurns;
        Node value = Select(Equal(quadrant & 1, quadrant.Like(0)), sine, cosine);
        Node signBit = (quadrant & 2) << (IsSingle(x) ? 30 : 62);
        Node signed = (value.Reinterpret() ^ signBit).Reinterpret();

        // Beyond this, neighbouring numbers are a good part of a turn apart and any answer would be made up.
        return signed.OrNaNUnless(Abs(x) < (1L << (FractionBits(x) - 2)));
    }

    /// <summary>−1/m! + q/(m + 2)! − q²/(m + 4)! + …, from m = <paramref name="firstFactorial"/>.</summary>
    private static Node AlternatingTail(Node q, int firstFactorial)
    {
        IEnumerable<int> terms = Enumerable.Range(0, IsSingle(q) ? 5 : 8);
        return Polynomial(q, terms.Select(k => (k % 2 == 0 ? -1 : 1) / Factorial((2 * k) + firstFactorial)));
    }

    private static Node WholePower(Node x, int n)
    {
        if (n <= 1) return n == 0 ? x.Like(1) : x;
        Node half = WholePower(x, n / 2);
        return n % 2 == 0 ? half * half : half * half * x;
    }

    /// <summary>x − n·unit, with the unit in two parts.</summary>
    private static Node Reduce(Node x, Node n, double unit, double rest) =>
        Fma(n, -Rest(x, unit, rest), Fma(n, -unit, x));

    /// <summary>What the constant loses by being rounded to the precision of x.</summary>
    private static double Rest(Node x, double value, double rest) => IsSingle(x) ? value - (float)value : rest;

    private static Node TwoTo(Node whole)
    {
        Node biasedInLowBits = (whole + (Rounder(whole) + Bias(whole))).Reinterpret();
        return (biasedInLowBits << FractionBits(whole)).Reinterpret();
    }

    /// <summary>Adding this rounds to a whole number, which then stands in the low bits.</summary>
    private static Node Rounder(Node x) => x.Like(1.5 * (1L << FractionBits(x)));

    private static bool IsSingle(Node x) => x.Kind == Kind.Single;

    private static int FractionBits(Node x) => IsSingle(x) ? 23 : 52;

    private static int Bias(Node x) => IsSingle(x) ? 127 : 1023;

    private static double Factorial(int n) => n <= 1 ? 1 : n * Factorial(n - 1);
}
