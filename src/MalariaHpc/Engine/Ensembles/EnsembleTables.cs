using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Results;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Engine.Ensembles;

/// <summary>
/// Turns the statistics of finished points into the rows of scenarios, series, outcomes and comparisons.
/// </summary>
internal sealed class EnsembleTables
{
    private readonly Experiment experiment;
    private readonly StepProgram shape;
    private readonly TableSchema scenarios, series, outcomes, comparisons;
    private readonly (int Difference, int Lower, int Equal)[] comparisonCells;
    private readonly double[] noQuantiles;

    public EnsembleTables(Experiment experiment, ProgramSet programs)
    {
        this.experiment = experiment;
        shape = programs.Programs[^1];
        Column[] statistics = TableSchema.Statistics(experiment.Rules.Quantiles);
        scenarios = TableSchema.Of("scenarios", experiment.Sweep.Axes.Select(axis => new Column(axis.Key)));
        series = TableSchema.Of("series", [new("time"), Column.Text("variable"), .. statistics]);
        outcomes = TableSchema.Of("outcomes", [Column.Text("outcome"), .. statistics]);
        Column[] shares = [new("share_lower"), new("share_equal")];
        comparisons = TableSchema.Of(
            "comparisons", [Column.Text("baseline"), Column.Text("outcome"), .. statistics, .. shares]);
        comparisonCells = [.. experiment.Simulation.Outcomes.Select(outcome => ComparisonCellsOf(outcome.Name))];
        noQuantiles = [.. experiment.Rules.Quantiles.Select(_ => double.NaN)];
    }

    public static IEnumerable<string> NamesFor(Experiment experiment) =>
        ["scenarios", "series", "outcomes", .. experiment.Policies.Count > 1 ? (string[])["comparisons"] : []];

    public void Add(PointRange points, IReadOnlyList<SummaryTable> summaries, ResultBatch results)
    {
        // These three are written even when empty, so that a query never misses its file.
        Rows scenarioRows = results[scenarios];
        Rows seriesRows = results[series];
        Rows outcomeRows = results[outcomes];
        seriesRows.Reserve(points.Count * summaries.Count * shape.FirstFinalCell);
        for (int i = 0; i < points.Count; i++)
        {
            double[] swept = experiment.Sweep.ValuesAt(points.First + i);
            for (int policy = 0; policy < summaries.Count; policy++)
            {
                int number = experiment.ScenarioOf(points.First + i, policy);
                var scenario = new Scenario(number, experiment.Policies[policy].Name, summaries[policy], i, results);
                scenario.Begin(scenarioRows);
                foreach (double value in swept) scenarioRows.Add(value);
                AddSeries(scenario, seriesRows);
                AddOutcomes(scenario, outcomeRows, policy > 0 ? results[comparisons] : null);
            }
        }
    }

    private (int Difference, int Lower, int Equal) ComparisonCellsOf(string outcome)
    {
        int difference = shape.FinalCell(Comparison.Difference(outcome)) ?? -1;
        int lower = shape.FinalCell(Comparison.IsLower(outcome)) ?? -1;
        int equal = shape.FinalCell(Comparison.IsEqual(outcome)) ?? -1;
        return (difference, lower, equal);
    }

    private void AddSeries(Scenario scenario, Rows rows)
    {
        IReadOnlyList<Quantity> variables = experiment.Simulation.Series;
        for (int cell = 0; cell < shape.FirstFinalCell; cell++)
        {
            var (record, variable) = Math.DivRem(cell, variables.Count);
            scenario.Begin(rows).Add(experiment.Time.TimeAt(shape.StepsAt(record))).Add(variables[variable].Name);
            if (record == 0 && variables[variable] is Flow) rows.Add(Summary.Empty, noQuantiles);
            else scenario.AddStatistics(rows, cell, variables[variable].Name);
        }
    }

    private void AddOutcomes(Scenario scenario, Rows rows, Rows? differences)
    {
        for (int i = 0; i < comparisonCells.Length; i++)
        {
            string name = experiment.Simulation.Outcomes[i].Name;
            scenario.AddStatistics(scenario.Begin(rows).Add(name), shape.FirstFinalCell + i, name);
            if (differences is null) continue;
            var (difference, lower, equal) = comparisonCells[i];
            scenario.Begin(differences).Add(experiment.Policies[0].Name).Add(name);
            scenario.AddStatistics(differences, difference, $"the difference in {name}");
            differences.Add(scenario.MeanOf(lower)).Add(scenario.MeanOf(equal));
        }
    }

    private readonly record struct Scenario(
        int Number, string Policy, SummaryTable Table, int Place, ResultBatch Results)
    {
        public Rows Begin(Rows rows) => rows.Begin(Number, Policy);

        public double MeanOf(int cell) => Table[Place, cell].Mean;

        public void AddStatistics(Rows rows, int cell, string subject)
        {
            ref Summary summary = ref Table[Place, cell];
            rows.Add(summary, Table.Quantiles(Place, cell));
            if (summary.IsCoarse) Notify("coarse quantile", CoarseQuantile(subject));
        }

        private static string CoarseQuantile(string subject) =>
            $"A quantile of {subject} may be off in rank by more than {RankBound.Central}, "
            + "or than a tenth of its tail: "
            + "the first paths, which place the histogram's bins, showed too little of that part of the distribution. "
            + $"Means and standard errors are not affected. Quantiles are exact with ensemble.paths = {Pilot.Paths}, "
            + "and with any number of paths an outcome such as \"final(x) > 100\" gives the chance of passing a level.";

        private void Notify(string topic, string message)
        {
            bool repeatsLast = Results.Notices is [.., var last] && last.Topic == topic && last.Scenario == Number;
            if (!repeatsLast) Results.Notices.Add(new(topic, message, Number));
        }
    }
}
