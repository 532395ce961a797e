using MalariaHpc.Engine.Results;

namespace MalariaHpc.Studies.Fitting;

/// <summary>fit.parquet and fitted.parquet. The fit precedes all scenarios, and its rows belong to the first.</summary>
internal static class FitTables
{
    public static TableSchema Estimates { get; } = TableSchema.Of("fit", Column.Text("name"), new("estimate"), new("se"), new("low"), new("high"));

    public static TableSchema Fitted { get; } = TableSchema.Of("fitted", new("time"), Column.Text("variable"), new("observed"), new("fitted"));

    public static void Add(Fit fit, ResultBatch results)
    {
        FitProblem problem = fit.Problem;
        foreach (var (i, estimate) in problem.Estimates.Index())
            results[Estimates].Begin(0, problem.Policy.Name).Add(estimate.Name).Add(fit.Best.Values[i]).Add(fit.StandardError(i)).Add(fit.Interval(i).Low).Add(fit.Interval(i).High);
        foreach (var (observation, fitted) in problem.Observations.Zip(fit.Best.Prediction.Values))
            results[Fitted].Begin(0, problem.Policy.Name).Add(observation.Time).Add(problem.Observables[observation.Observable].Name).Add(observation.Value).Add(fitted);
    }
}
