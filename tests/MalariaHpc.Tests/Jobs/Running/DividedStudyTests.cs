using MalariaHpc.Engine.Results;
using MalariaHpc.Studies.Sensitivity;

namespace MalariaHpc.Tests.Jobs.Running;

[Quick]
public sealed class DividedStudyTests
{
    [Fact]
    public void Shards_divide_a_large_Sobol_design_and_find_the_known_indices()
    {
        // The variances of the two inputs are as 1 to 4.
        using var trial = new Trial("""
            time = { end = 1, step = 1 }
            ensemble.paths = 64
            uncertainty.inputs = { beta = { uniform = [0.3, 0.4] }, gamma = { uniform = [0.1, 0.3] } }
            outcomes.sum = "1000 + beta + gamma"
            sensitivity = { samples = 32768, methods = ["sobol"] }
            """);
        trial.RunShards(4, 1, 3, 4);
        Assert.Equal(["2/4"], trial.MissingShards());
        trial.RunShards(4, 2);
        Row[] rows = [.. trial.Merge().Read("sensitivity").Where(row => row.Text("outcome") == "sum")];
        Assert.Equal(4, rows.Length);

        // Plain Monte Carlo would have a standard error of about 1 / sqrt(samples).
        Assert.All(rows, row =>
        {
            double expected = row.Text("input") == "beta" ? 0.2 : 0.8;
            WithinSamplingError(expected, row["estimate"], 1 / Math.Sqrt(32768));
        });
        SameResults(trial.Plain, trial.Folder);
    }

    [Fact]
    public void Sums_merged_from_pieces_agree_with_those_of_one_pass()
    {
        var random = new System.Random(8);
        SobolSums whole = new(2), merged = new(2);
        for (int piece = 0; piece < 5; piece++)
        {
            var own = new SobolSums(2);
            for (int row = 100 * piece; row < 100 * (piece + 1); row++)
            {
                double Draw() => piece == 0 ? double.NaN : 50 + random.NextDouble();
                double[] runs = [Draw(), Draw(), Draw(), Draw()];
                whole.Add(row, runs);
                own.Add(row, runs);
            }

            merged.Merge(own.State);
        }

        Assert.Equal(whole.Coverage.State, merged.Coverage.State);
        var pairs = whole.Indices().Zip(merged.Indices());
        Assert.All(pairs, pair => Assert.Equal(pair.First.High, pair.Second.High, 1e-12));
    }
}
