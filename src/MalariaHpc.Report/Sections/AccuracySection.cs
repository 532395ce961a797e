using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Studies.Accuracy;

namespace MalariaHpc.Report.Sections;

/// <summary>The error budget: what sampling, the time step and rounding each add to an outcome.</summary>
internal static class AccuracySection
{
    private const int MostOutcomes = 30, MostDrawn = 12, MostRows = 2_000;

    /// <summary>In percent. Where every error is smaller, a chart has nothing to add.</summary>
    private const double LeastDrawn = 1e-6;

    private const string Note = "Sampling error shrinks with more paths, and bias with a shorter step. An error too small for the axis lies on its left end.";

    private static readonly Source[] Sources = [new("sampling_error", "Sampling"), new("step_bias", "Time step"), new("rounding_error", "Rounding")];

    public static void Write(RunView run, Page page)
    {
        WriteOutcomes(run, page);
        SeriesAccuracySection.Write(run, page);
        if (Unchecked(run) is { } caveat) page.Answer(caveat);
    }

    /// <summary>An estimate from a small pilot has an error of its own.</summary>
    public static string WithSe(double value, double se) =>
        Wording.Number(value, 2) + (se > 0 ? $" ± {Wording.Number(se, 2)}" : "");

    /// <summary>A sentence for the top of the page, if some of its numbers have an unknown step bias.</summary>
    private static string? Unchecked(RunView run)
    {
        const string Consequence = "so the digits, intervals and verdicts here leave it out";
        bool answersWithSeries = run.Job.Table("outcomes").Count == 0 && run.Entries("series").Any();
        if (run.Outcomes.Count == 0 && !answersWithSeries) return null;
        if (run.Record.Scheme == SchemeList.TauLeap.Name)
            return $"The step bias is not estimated under tau-leap, {Consequence}.";

        int points = run.Record.Scenarios / run.Grid.Policies.Count;
        string ofSeries = SeriesAccuracy.Schema.Name;
        if (points > PilotPlan.MostPoints && (run.Outcomes.Count > 0 || run.Folder.Has(ofSeries)))
        {
            string share = $"{PilotPlan.MostPoints} of the {points.Show()} points";
            return $"The step bias was checked at only {share}. Elsewhere it is unknown, {Consequence}.";
        }

        if (run.Outcomes.Exists(row => run.ErrorOf(row).IsUnchecked))
            return $"The step bias of some outcomes is unknown, {Consequence}.";
        if (!answersWithSeries) return null;
        int withErrors = run.Entries(ofSeries, run.Grid.Drawn).DistinctBy(row => row.Scenario).Count();
        if (withErrors == run.Grid.Drawn.Count) return null;
        return "The step bias of the series was not checked, so their digits leave it out.";
    }

    private static void WriteOutcomes(RunView run, Page page)
    {
        // A large sweep is checked at a spread of scenarios, so the worst of those is shown for each outcome.
        List<Entry> rows =
        [
            .. run.Entries("accuracy").Take(ResultReading.MostSearched).Where(row => !double.IsNaN(row["step_bias"]) || run.Grid.Listed.Contains(row.Scenario))
                .Take(MostRows).Select(row => row.Detached()),
        ];
        if (rows.Count == 0) return;
        List<int> scenarios = [.. rows.Select(row => row.Scenario).Distinct()];
        List<Entry> means = scenarios.TrueForAll(run.Grid.Listed.Contains) ? run.Outcomes : [.. run.Entries("outcomes", scenarios)];
        List<Budget> budgets = [];
        foreach (var outcome in rows.GroupBy(row => row.Text("outcome")).Take(MostOutcomes))
        {
            List<Entry> ofOutcome = means.FindAll(mean => mean.Text("outcome") == outcome.Key);
            Entry worst = Entry.Best(outcome, row => BudgetOf(row).Largest) ?? outcome.First();
            budgets.Add(BudgetOf(worst));

            Budget BudgetOf(Entry row) => new(row, ofOutcome.First(mean => mean.Scenario == row.Scenario));
        }

        List<Source> sources = [.. Sources.Skip(run.HasSpread ? 0 : 1).Where(source => budgets.Exists(budget => !double.IsNaN(budget.Errors[source.Column])))];
        if (sources.Count == 0) return;
        page.Begin("accuracy", "Numerical error");
        page.Say("How far the computation may lie from the model's exact answer. It says nothing of how far the model lies from the world."
            + (scenarios.Count > 1 ? $" Each outcome is shown where its error is the largest share of it, of {scenarios.Count} scenarios." : ""));
        page.Say(sources.Contains(Sources[1])
            ? $"The time step's error is a bias: the result less its limit as the step shrinks to nothing{(run.HasSpread ? ", ± the standard error of that estimate" : "")}."
            : "The bias of the time step was not estimated. To see it, run the job again with half the step and compare.");
        List<int> shown = [.. budgets.Select(budget => budget.Mean.Scenario)];
        run.Load(shown);
        run.LoadErrors(shown);
        bool hasLabels = run.Record.Scenarios > 1;
        var table = new HtmlTable(hasLabels ? 2 : 1,
            ["Outcome", .. hasLabels ? ["Scenario"] : Array.Empty<string>(), run.HasSpread ? "Mean" : "Value", .. sources.Select(source => source.Name)]);
        foreach (Budget budget in budgets)
        {
            Html[] label = hasLabels ? [Wording.Clipped(run.Label(budget.Mean.Scenario), 200)] : [];
            IEnumerable<Html> errors = sources.Select(source => Cell(budget.Errors, source));
            table.Add([Wording.Name(budget.Mean.Text("outcome")), .. label, run.Mean(budget.Mean), .. errors]);
        }

        page.Add(table);
        if (Draw([.. budgets.Where(budget => budget.Largest > LeastDrawn).Take(MostDrawn)], sources) is { } figure) page.Add(figure);
    }

    private static Html Cell(Entry errors, Source source) =>
        WithSe(errors[source.Column], source.Column == "step_bias" ? errors["step_bias_se"] : 0);

    private static Figure? Draw(List<Budget> budgets, List<Source> sources)
    {
        if (budgets.Count == 0) return null;
        var extent = new Extent().Add(1);
        foreach (Budget budget in budgets) sources.ForEach(source => extent.Add(budget.Percent(source)));
        var scale = Scale.Decades("error, in % of the outcome", Math.Max(LeastDrawn, Math.Min(0.01, extent.LeastPositive / 1.5)), extent.High);
        var chart = new Chart("", scale, Scale.Named("", [.. budgets.Select(budget => budget.Mean.Text("outcome"))])) { RowHeight = 14 + (8 * sources.Count) };
        var figure = new Figure("accuracy", "The error budget", Note) { Charts = { chart } };
        for (int kind = 0; kind < sources.Count; kind++)
        {
            var pen = Pen.Of(4 + Array.IndexOf(Sources, sources[kind]));
            figure.Legend.Add(new(sources[kind].Name.ToLowerInvariant(), Mark.Dot, pen));
            for (int row = 0; row < budgets.Count; row++)
                chart.Dots([budgets[row].Percent(sources[kind])], [row + (0.22 * (kind - ((sources.Count - 1) / 2.0)))], pen, 4);
        }

        return figure;
    }

    private sealed record Source(string Column, string Name);

    private sealed record Budget(Entry Errors, Entry Mean)
    {
        /// <summary>The largest of the errors in percent, or zero.</summary>
        public double Largest
        {
            get
            {
                double largest = 0;
                foreach (Source source in Sources) largest = Percent(source) > largest ? Percent(source) : largest;
                return largest;
            }
        }

        public double Percent(Source source) => Mean["mean"] == 0 ? double.NaN : 100 * Math.Abs(Errors[source.Column] / Mean["mean"]);
    }
}
