using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Views;

/// <summary>The error budget of each outcome, as a table and a figure.</summary>
internal static class AccuracyBudgets
{
    private const int MostOutcomes = 30;
    private const int MostDrawn = 12;
    private const int MostRows = 2_000;

    /// <summary>In percent. Where every error is smaller, a chart has nothing to add.</summary>
    private const double LeastDrawn = 1e-6;

    private const string Scope =
        "How far the computation may lie from the model's exact answer. "
        + "It says nothing of how far the model lies from the world.";

    private const string Note =
        "Sampling error shrinks with more paths, and bias with a shorter step. "
        + "An error too small for the axis lies on its left end.";

    private static readonly Source Sampling = new("sampling_error", "Sampling", Colour: 4);
    private static readonly Source TimeStep = new("step_bias", "Time step", Colour: 5);
    private static readonly Source[] Sources = [Sampling, TimeStep, new("rounding_error", "Rounding", Colour: 6)];

    public static void Write(ReportedRun run, Page page)
    {
        List<Entry> rows = ReadErrors(run);
        if (rows.Count == 0) return;
        List<int> scenarios = [.. rows.Select(row => row.Scenario).Distinct()];
        List<Budget> budgets = WorstOfEachOutcome(run, rows, scenarios);
        List<Source> sources = [.. Sources.Where(source => budgets.Exists(budget => budget.Has(source)))];
        if (!run.HasSpread) sources.Remove(Sampling);
        if (sources.Count == 0) return;

        page.Begin("accuracy", "Numerical error");
        string where = scenarios.Count > 1
            ? $" Each outcome is shown where its error is the largest share of it, of {scenarios.Count} scenarios."
            : "";
        page.Say(Scope + where);
        page.Say(AboutBias(run, isEstimated: sources.Contains(TimeStep)));
        page.Add(Table(run, budgets, sources));
        List<Budget> drawn = [.. budgets.Where(budget => budget.Largest > LeastDrawn).Take(MostDrawn)];
        if (drawn.Count > 0) page.Add(Draw(drawn, sources));
    }

    /// <summary>Of the scenarios that are listed or were checked.</summary>
    private static List<Entry> ReadErrors(ReportedRun run)
    {
        List<Entry> rows = [];
        foreach (Entry row in run.Entries("accuracy").Take(ResultReading.MostSearched))
        {
            bool isChecked = !double.IsNaN(row["step_bias"]);
            if (isChecked || run.Grid.Listed.Contains(row.Scenario)) rows.Add(row.Detached());
            if (rows.Count == MostRows) break;
        }

        return rows;
    }

    /// <summary>A large sweep is checked at a spread of scenarios, so the worst of those stands for it.</summary>
    private static List<Budget> WorstOfEachOutcome(ReportedRun run, List<Entry> rows, List<int> scenarios)
    {
        bool areListed = scenarios.TrueForAll(run.Grid.Listed.Contains);
        List<Entry> means = areListed ? run.Outcomes : [.. run.Entries("outcomes", scenarios)];
        List<Budget> budgets = [];
        foreach (var outcome in rows.GroupBy(row => row.Text("outcome")).Take(MostOutcomes))
        {
            List<Entry> ofOutcome = means.FindAll(mean => mean.Text("outcome") == outcome.Key);
            Entry worst = Entry.Best(outcome, row => BudgetOf(row).Largest) ?? outcome.First();
            budgets.Add(BudgetOf(worst));

            Budget BudgetOf(Entry row) => new(row, ofOutcome.First(mean => mean.Scenario == row.Scenario));
        }

        return budgets;
    }

    private static string AboutBias(ReportedRun run, bool isEstimated)
    {
        const string Advice = "To see it, run the job again with half the step and compare.";
        if (!isEstimated) return $"The bias of the time step was not estimated. {Advice}";
        string se = run.HasSpread ? ", ± the standard error of that estimate" : "";
        return $"The time step's error is a bias: the result less its limit as the step shrinks to nothing{se}.";
    }

    private static HtmlTable Table(ReportedRun run, List<Budget> budgets, List<Source> sources)
    {
        List<int> shown = [.. budgets.Select(budget => budget.Mean.Scenario)];
        run.LoadSweptValues(shown);
        run.LoadErrors(shown);

        bool hasLabels = run.Record.Scenarios > 1;
        string[] subject = hasLabels ? ["Outcome", "Scenario"] : ["Outcome"];
        string mean = run.HasSpread ? "Mean" : "Value";
        var table = new HtmlTable(subject.Length, [.. subject, mean, .. sources.Select(source => source.Name)]);
        foreach (Budget budget in budgets)
        {
            Html[] label = hasLabels ? [run.LabelCell(budget.Mean.Scenario)] : [];
            table.Add([Wording.Name(budget.Outcome), .. label, run.Mean(budget.Mean), .. sources.Select(budget.Cell)]);
        }

        return table;
    }

    private static Figure Draw(List<Budget> budgets, List<Source> sources)
    {
        var extent = new Extent().Add(1);
        foreach (Budget budget in budgets) sources.ForEach(source => extent.Add(budget.Percent(source)));
        double least = Math.Max(LeastDrawn, Math.Min(0.01, extent.LeastPositive / 1.5));
        var percents = Scale.Decades("error, in % of the outcome", least, extent.High);
        var outcomes = Scale.Named("", [.. budgets.Select(budget => budget.Outcome)]);
        var chart = new Chart("", percents, outcomes) { RowHeight = 14 + (8 * sources.Count) };
        var figure = new Figure("accuracy", "The error budget", Note) { Charts = { chart } };
        for (int kind = 0; kind < sources.Count; kind++)
        {
            Source source = sources[kind];
            var pen = Pen.Of(source.Colour);
            figure.Legend.Add(new(source.Name.ToLowerInvariant(), Mark.Dot, pen));
            double offset = 0.22 * (kind - ((sources.Count - 1) / 2.0));
            for (int row = 0; row < budgets.Count; row++)
                chart.Dots([budgets[row].Percent(source)], [row + offset], pen, radius: 4);
        }

        return figure;
    }

    /// <summary>A source of error.</summary>
    private sealed record Source(string Column, string Name, int Colour);

    /// <summary>One outcome in one scenario: its row of accuracy.parquet and its row of outcomes.parquet.</summary>
    private sealed record Budget(Entry Errors, Entry Mean)
    {
        public string Outcome => Mean.Text("outcome");

        /// <summary>The largest of the errors in percent, or zero.</summary>
        public double Largest
        {
            get
            {
                double largest = 0;
                foreach (Source source in Sources) largest = double.MaxNumber(largest, Percent(source));
                return largest;
            }
        }

        public bool Has(Source source) => !double.IsNaN(Errors[source.Column]);

        public double Percent(Source source) =>
            Mean["mean"] == 0 ? double.NaN : 100 * Math.Abs(Errors[source.Column] / Mean["mean"]);

        public Html Cell(Source source) =>
            Wording.WithSe(Errors[source.Column], source == TimeStep ? Errors["step_bias_se"] : 0);
    }
}
