using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Studies.Sensitivity;
using MalariaHpc.Tests.Studies.Uncertainty;
using MathNet.Numerics.Statistics;

namespace MalariaHpc.Tests.Studies.Sensitivity;

/// <summary>The intervals of rare events and long tails cover their closed forms, or draw a warning.</summary>
public sealed class TailTests : IDisposable
{
    private const int Seeds = 40;

    /// <summary>Ranking more rows for every seed would be slow.</summary>
    private const int MostRanked = 4096;

    private const string Job = """
        uncertainty.inputs = { a = { uniform = [0, 1] }, b = { uniform = [0, 1] }, c = { normal = [0, 1] } }
        [outcomes]
        threshold = "a > 0.9805"
        joint = "a > 0.85 and b > 0.85"
        signed = "(a > 0.99) - (a < 0.01)"
        blurred = "100 * (a > 0.98) + c"
        tail = "a * exp(1.5 * c)"
        ordinary = "a + c"
        """;

    private static readonly Truth[] Truths =
    [
        new("threshold", "first", 1),
        new("threshold", "total", 1),
        new("threshold", "prcc", Math.Sqrt(3 * 0.0195 * 0.9805)),
        new("joint", "first", 0.15 / 1.15),
        new("joint", "total", 1 / 1.15),
        new("signed", "total", 1),
        new("blurred", "total", 196 / 197.0),
        new("tail", "total", Math.Exp(2.25) / ((4 * Math.Exp(2.25)) - 3)),
        new("ordinary", "total", 1 / 13.0),
    ];

    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData(1200, new[] { "ordinary" })]
    [InlineData(32768, new[] { "ordinary", "threshold", "joint", "signed", "blurred" })]
    public void An_interval_seldom_misses_without_a_warning(int samples, string[] sound)
    {
        Experiment experiment = sandbox.ReadStill(Job).Experiment;

        IEnumerable<Experiment> seeded = Enumerable.Range(1, Seeds).Select(seed => experiment.WithSeed(seed));
        ResultBatch[] trials = [.. seeded.Select(own => Study(own, samples))];

        double mostMisses = (0.05 * Seeds) + (4 * Math.Sqrt(0.05 * 0.95 * Seeds));
        foreach (Truth truth in Truths.Where(truth => truth.Index != "prcc" || samples <= MostRanked))
        {
            int misses = trials.Count(truth.IsMissedIn);
            int silent = trials.Count(trial => truth.IsMissedIn(trial) && !truth.IsDoubtedIn(trial));
            int warned = trials.Count(truth.IsDoubtedIn);
            Assert.True(silent <= mostMisses, $"{truth}: {silent} of {misses} misses had no warning");
            if (truth.Index != "prcc" && sound.Contains(truth.Outcome)) Assert.Equal(0, warned);
        }
    }

    [Fact]
    public void Kurtosis_merged_from_pieces_is_that_of_all_the_values()
    {
        var random = new System.Random(3);
        double[] values = [.. Enumerable.Range(0, 1000).Select(_ => 1e6 - Math.Log(random.NextDouble()))];
        var merged = new PowerSums();
        foreach (double[] piece in values.Chunk(300).Prepend([]).Append([]))
        {
            var own = new PowerSums();
            foreach (double value in piece) own.Add(value);
            merged.Merge(own.State);
        }

        Assert.Equal(3 + values.PopulationKurtosis(), merged.Kurtosis, 1e-6);
    }

    [Fact]
    public void Sums_without_their_powers_still_give_the_kurtosis_of_an_event()
    {
        const double Chance = 0.01;
        var whole = new SobolSums(1);
        for (int row = 0; row < 1000; row++) whole.Add(row, [row < 10 ? 1 : 0, row >= 990 ? 1 : 0, 0]);
        var resumed = new SobolSums(1);
        resumed.Merge(whole.State);

        double exact = (1 / (Chance * (1 - Chance))) - 3;
        Assert.Equal(exact, whole.Kurtosis, 1e-6);
        Assert.Equal(exact, resumed.Kurtosis, 1e-6);
    }

    private static ResultBatch Study(Experiment experiment, int samples)
    {
        using var worker = new Worker(new CpuDevice(1));
        var results = new ResultBatch();
        var study = new SensitivityIndices(experiment, new(HasSobol: true, HasPrcc: samples <= MostRanked, samples));
        study.Run(new(0, 1), [], worker, results);
        for (int piece = 0; piece < study.Pieces; piece++) study.RunPiece(0, piece, [], worker, results);
        if (study.Pieces > 0) study.Gather(0, results);
        return results;
    }

    /// <summary>An index of the input a.</summary>
    private sealed record Truth(string Outcome, string Index, double Value)
    {
        public bool IsMissedIn(ResultBatch trial) => trial[SensitivityIndices.Schema].All
            .Where(row => (row.Text("outcome"), row.Text("input"), row.Text("index")) == (Outcome, "a", Index))
            .Any(row => !(row["low"] <= Value && Value <= row["high"]));

        public bool IsDoubtedIn(ResultBatch trial) => trial.Notices
            .Where(notice => notice.Topic.EndsWith(Outcome, StringComparison.Ordinal))
            .Any(notice => notice.Message.Contains(Index == "prcc" ? "PRCC" : "Sobol"));
    }
}
