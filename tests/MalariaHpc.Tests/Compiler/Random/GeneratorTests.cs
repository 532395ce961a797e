using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Random;
using MathNet.Numerics.Distributions;

namespace MalariaHpc.Tests.Compiler.Random;

public sealed class GeneratorTests : IDisposable
{
    /// <summary>Each state ends as the sum of its noise: with unit steps, one normal for each step.</summary>
    private const string Walks = """
        states.x = { value = 0, signed = true }
        states.y = { value = 0, signed = true }
        states.z = { value = 0, signed = true }
        parameters = { a = 0, b = 0 }
        flows = { fx = { to = "x", rate = "a" }, fy = { to = "y", rate = "b" }, fz = { to = "z", rate = 1 } }
        """;

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    /// <summary>The known answers published with Random123.</summary>
    [Theory]
    [InlineData(new uint[] { 0, 0, 0, 0 }, 0UL, new uint[] { 0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8 })]
    [InlineData(new uint[] { ~0u, ~0u, ~0u, ~0u }, ~0UL, new uint[] { 0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd })]
    [InlineData(
        new uint[] { 0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344 },
        0x299f31d0a4093822UL,
        new uint[] { 0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1 })]
    public void Philox_gives_its_known_answers(uint[] counter, ulong key, uint[] expected) =>
        Assert.Equal(expected, Philox.Words([.. counter.Select(Node.Word)], key).Select(word => (uint)word.Bits));

    /// <summary>The output of the authors' reference program from the state 1, 2, 3, 4.</summary>
    [Fact]
    public void Xoshiro_gives_its_known_answers()
    {
        Node[] state = [Node.Word(1), Node.Word(2), Node.Word(3), Node.Word(4)];
        uint[] answers =
        [
            641, 1573767, 3222811527, 3517856514, 836907274,
            4247214768, 3867114732, 1355841295, 495546011, 621204420,
        ];
        foreach (uint expected in answers)
        {
            (Node word, state) = RandomStream.Xoshiro(state);
            Assert.Equal(expected, word.Bits);
        }
    }

    [Fact]
    public void Normals_follow_the_exact_transform_into_the_far_tail()
    {
        var random = new System.Random(1);
        List<uint> radials = [0, 1, uint.MaxValue];
        for (int i = 0; i < 3000; i++)
        {
            // Every third word is made small, which reaches into the tail.
            uint word = (uint)random.NextInt64(1L << 32);
            radials.Add(i % 3 == 0 ? word >> random.Next(32) : word);
        }

        foreach (uint radial in radials)
        {
            int angular = (int)random.NextInt64(1L << 32);
            var (first, second) = BoxMuller.Normals(Node.Word(radial), Node.Word((uint)angular));
            double u = MathF.FusedMultiplyAdd((int)(radial >> 1), MathF.ScaleB(1, -31), MathF.ScaleB(1, -32));
            double radius = Math.Sqrt(-2 * Math.Log(u)) * (radial % 2 == 0 ? 1 : -1);
            double angle = angular * Math.PI / (1L << 32);
            double tolerance = 5e-7 * Math.Abs(radius);
            Assert.Equal(radius * Math.Cos(angle), BitConverter.UInt32BitsToSingle((uint)first.Bits), tolerance);
            Assert.Equal(radius * Math.Sin(angle), BitConverter.UInt32BitsToSingle((uint)second.Bits), tolerance);
        }
    }

    [Fact]
    public void Normals_have_the_right_moments_and_tails_and_are_independent()
    {
        const int Paths = 1_000_000;
        double[][] z = Draws("a = 1, b = 1", Paths);
        double[] all = [.. z.SelectMany(draws => draws)];
        double root = Math.Sqrt(all.Length);
        (int, double, double)[] moments = [(1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96), (6, 15, 10170)];
        foreach (var (power, mean, variance) in moments)
            WithinSamplingError(mean, all.Average(x => Math.Pow(x, power)), Math.Sqrt(variance) / root);
        foreach (double bound in (double[])[-4, -3, -1, 0.5, 2, 3, 4])
        {
            double share = Normal.CDF(0, 1, bound);
            double seen = all.Count(x => x < bound) / (double)all.Length;
            WithinSamplingError(share, seen, Math.Sqrt(share * (1 - share)) / root);
        }

        // Between sources, between steps, and between neighbouring paths; in value and in size.
        double[][] others = [.. z.Skip(1), [.. z[0].Skip(1), z[0][0]]];
        foreach (double[] other in others)
        {
            WithinSamplingError(0, z[0].Zip(other, (a, b) => a * b).Average(), 1 / Math.Sqrt(Paths));
            double covarianceOfSquares = z[0].Zip(other, (a, b) => ((a * a) - 1) * ((b * b) - 1)).Average();
            WithinSamplingError(0, covarianceOfSquares, 2 / Math.Sqrt(Paths));
        }
    }

    [Fact]
    public void A_source_keeps_its_draws_when_others_come_and_go_and_in_either_precision()
    {
        double[] alone = Draws("b = 1", 100)[3];
        Assert.Equal(alone, Draws("demographic = true, a = 1, b = 1", 100)[3]);
        Assert.Equal(alone, Draws("b = 1", 100, "ensemble.precision=single")[3]);
        Assert.Equal(alone, Draws("b = 1", 1000)[3][..100]);
        Assert.Empty(alone.Intersect(Draws("b = 1", 100, "seed=2")[3]));
    }

    /// <summary>The normals of x at three steps, then the first of y.</summary>
    private double[][] Draws(string noise, int paths, params string[] overrides)
    {
        var job = sandbox.Read($$"""
            time = { end = 3, step = 1 }
            noise = { {{noise}} }
            outcomes.x1 = "total(x * (t == 1))"
            outcomes.x2 = "total(x * (t == 2)) - total(x * (t == 1))"
            outcomes.x3 = "final(x) - total(x * (t == 2))"
            outcomes.y1 = "total(y * (t == 1))"
            """, Walks, overrides);
        return PathValues.Outcomes(job.Experiment.SimulationOf(0), paths);
    }
}
