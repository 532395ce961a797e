using MalariaHpc.Jobs;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Studies.Analysis;

/// <summary>The jobs of docs/papers.md, against optima from SciPy's L-BFGS-B and no code of the product.</summary>
public sealed class PapersTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Theory]
    [InlineData("seirs-sei-optimal", new[] { 0, 1 }, new[] { 1.36171268e9, 124995352 })]
    [InlineData("seirs-sei-weights", new[] { 4, 2, 1 }, new[] { 125344416.0, 125320861, 125367614 })]
    [InlineData("bednets-optimal", new[] { 0, 1 }, new[] { 51684.9095, 21574.075 })]
    [InlineData("bednets-coverage", new[] { 0, 6 }, new[] { 22340.673, 21574.075 })]
    [InlineData("bednets-costs", new[] { 0, 1 }, new[] { 21574.075, 318003.94 })]
    [InlineData("ghana-weights", new[] { 0 }, new[] { 135558.90 })]
    [InlineData("ghana-vector-killing", new[] { 0, 1 }, new[] { 146840.00, 135558.90 })]
    [InlineData("ghana-treatment-reach", new[] { 0, 2 }, new[] { 360751.74, 135558.90 })]
    public void A_job_meets_the_reference_costs_without_a_warning(string job, int[] scenarios, double[] costs)
    {
        ResultFolder results = Run(job);

        foreach (var (scenario, cost) in scenarios.Zip(costs))
            Near(cost, results.Outcome("cost", scenario)["mean"], 1e-6);
        Assert.Empty(results.Record.Warnings);
    }

    [Fact]
    public void The_stochastic_job_holds_runs_with_and_without_noise()
    {
        ResultFolder results = Run("seirs-sei-stochastic", "ensemble.paths=256");
        var (plain, noisy) = (results.Outcome("cost", 0), results.Outcome("cost", 6));

        Assert.Equal(plain["min"], plain["max"]);
        Assert.True(noisy["q2_5"] < plain["mean"] && plain["mean"] < noisy["q97_5"]);
        Assert.True(results.Outcome("cost", 7)["max"] < noisy["min"] / 10);
    }

    private ResultFolder Run(string job, params string[] overrides) =>
        sandbox.Run(JobReader.Read(Repository.Job(job), overrides));
}
