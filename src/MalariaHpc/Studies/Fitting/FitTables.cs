using MalariaHpc.Engine.Results;

namespace MalariaHpc.Studies.Fitting;

/// <summary>fit.parquet and fitted.parquet. The fit precedes all scenarios, and its rows belong to the first.</summary>
internal static class FitTables
{
    public static TableSchema Estimates { get; } =
        TableSchema.Of("fit", Column.Text("name"), new("estimate"), new("se"), new("low"), new("high"));

    public static TableSchema Fitted { get; } =
        TableSchema.Of("fitted", new("time"), Column.Text("variable"), new("observed"), new("fitted"));

    public static void Add(Fit fit, ResultBatch results)
    {
        FitProblem problem = fit.Problem;
        foreach (var (i, estimate) in problem.Estimates.Index())
        {
            var (low, high) = fit.Interval(i);
            Rows row = results[Estimates].Begin(0, problem.Policy.Name);
            row.Add(estimate.Name).Add(fit.Best.Values[i]).Add(fit.StandardError(i)).Add(low).Add(high);
        }

        foreach (var (observation, fitted) in problem.Observations.Zip(fit.Best.Prediction.Values))
        {
            string variable = problem.Observables[observation.Observable].Name;
            Rows row = results[Fitted].Begin(0, problem.Policy.Name);
            row.Add(observation.Time).Add(variable).Add(observation.Value).Add(fitted);
        }
    }
}
