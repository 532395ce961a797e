using MalariaHpc.Language.Models;

namespace MalariaHpc.Tests;

[Quick]
public sealed class LibraryTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public async Task A_study_loads_runs_and_is_read_back()
    {
        var study = Study.Load(sandbox.Write("job.toml", "model = 'bednets'\ntime.end = 1"), "time.end=100");
        Assert.Equal((1, 1L, "u"), (study.Scenarios, study.Paths, study.Model.Controls.Single()));

        await study.RunAsync(sandbox.PathOf("out"), new() { Threads = 1 });
        var results = StudyResults.Open(sandbox.PathOf("out"));
        var cost = results.Read("outcomes").Single();
        Assert.True(results.Succeeded);
        string[] columns = ["scenario", "policy", "outcome", "count", "sd"];
        Assert.Equal<object>([0, "default", "cost", 1L, null], columns.Select(column => cost[column]));
        Near(51684.9095, (double)cost["mean"], 1e-5);
        Assert.Throws<ArgumentException>(() => results.Read("fit"));
    }

    [Fact]
    public async Task A_run_reports_progress_and_can_be_cancelled()
    {
        using var stop = new CancellationTokenSource();
        var progress = new Progress<RunProgress>(now => { if (now.Fraction > 0) stop.Cancel(); });
        var study = Study.Load(Repository.Job("benchmark"), "ensemble.paths=1e9");
        string folder = sandbox.PathOf("out");
        var options = new RunOptions { Progress = progress };
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => study.RunAsync(folder, options, stop.Token));
        Assert.Contains("not finished", Assert.Throws<InputException>(() => StudyResults.Open(folder)).Cause);
    }

    [Fact]
    public void Every_state_parameter_and_control_of_a_built_in_model_is_described()
    {
        foreach (var model in BuiltInModels.Names.Select(BuiltInModels.Read))
        {
            Quantity[] quantities = [.. model.States, .. model.Parameters, .. model.Controls];
            Assert.All(quantities, quantity => Assert.NotEmpty(quantity.About));
            Assert.Equal(model.States.Select(state => state.Name), ModelFile.Load(model.Name).States);
        }
    }
}
