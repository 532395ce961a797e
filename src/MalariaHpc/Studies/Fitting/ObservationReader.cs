using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Tables;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Fitting;

/// <summary>[fit.observe] and the data: which number of the table stands for what in the model, and when.</summary>
internal static class ObservationReader
{
    public static (List<Observable> Observables, List<Observation> Observations) Read(JobDraft job, TomlValue section, Loss loss)
    {
        TomlTable keys = section.AsTable(), observe = keys.Require("observe").AsTable();
        if (observe.Count == 0) throw observe.At.Error("fit.observe is empty; write column = \"a flow or an expression\"");
        Labels.Check(observe);
        List<Observable> observables = [.. observe.Entries.Select(entry => ReadObservable(job, entry))];
        Stamp? stamp = keys["stamp"]?.AsChoice(("start", Stamp.Start), ("end", Stamp.End));
        Table table = TableSource.Read(job, section, "data", [.. observe.Entries.Select(entry => new Named(entry.Key, entry.KeyAt))]);
        if (stamp is not null && table.NamesPeriods) throw keys.Require("stamp").Error("is for dates and model time, but these rows name their periods; remove it");

        int[] summed = [.. Enumerable.Range(0, observables.Count).Where(column => observables[column].IsSummed)];
        (double From, double To)[] spans = summed.Length > 0 ? RowSpans.Of(table, summed, stamp, job.Time.End) : [];
        List<Observation> observations = [];
        foreach (var (index, row) in table.Rows.Index())
        {
            foreach (int column in Enumerable.Range(0, observables.Count).Where(column => !double.IsNaN(row.Values[column])))
            {
                var (from, to) = observables[column].IsSummed ? spans[index] : (row.Time, row.Time);
                if (double.IsNaN(from + to)) job.Notices.Add(new("open period", $"No row marks the other end of the period of row {row.Line} of {table.FileName}, so the fit leaves it out."));
                else observations.Add(Checked(job, table, row, new(column, row.Time, from, to, row.Values[column]), loss));
            }
        }

        foreach (var (column, observable) in observables.Index())
        {
            List<TableRow> rows = table.RowsWithValue(column);
            if (!observations.Exists(observation => observation.Observable == column)) throw table.At(rows[0], column).Error($"no value of {observable.Name} has a whole period");
            if (table.Missing(column, "observation") is { } missing) job.Notices.Add(new($"missing observations {column}", $"{missing} The fit uses the rest."));
            if (loss != Loss.LeastSquares && rows.Find(row => !double.IsInteger(row.Values[column])) is { } broken)
            {
                string fraction = $"{observable.Name} is {broken.Values[column].Show()} in row {broken.Line}";
                job.Notices.Add(new($"fractional counts {column}",
                    $"The loss is for counts, but {fraction}. For rates and shares use fit.loss = \"least-squares\"."));
            }
        }

        return (observables, observations);
    }

    /// <summary>Whatever is made of a flow is an amount over time, so that <c>reporting * onset</c> is summed as <c>onset</c> is.</summary>
    private static Observable ReadObservable(JobDraft job, TomlValue entry)
    {
        Expr of = entry.AsExpr(job.Scopes.Everything);
        var terms = job.Model.Terms.ToDictionary(term => term.Symbol, term => term.Value);
        List<Expr> uses = Graph.InOrder([of], expr => terms.TryGetValue(expr, out Expr? value) ? [value] : expr.Operands);
        return new(entry.Key, of, IsSummed: uses.Intersect(job.Model.Flows.Select(flow => flow.Symbol)).Any());
    }

    private static Observation Checked(JobDraft job, Table table, TableRow row, Observation observation, Loss loss)
    {
        const double Largest = 1e50;
        bool hasOrigin = table.Query.Calendar is not null;
        double slack = (1e-12 * job.Time.End) + (hasOrigin ? 0 : RowSpans.Tolerance * (observation.To - observation.From));
        if (observation.From < -slack)
            throw table.TimeAt(row).Error($"row {row.Line} starts at t = {observation.From.Show()}, before the run; {(hasOrigin ? "set an earlier fit.origin" : "check fit.stamp")}, or remove the row");
        if (observation.To > job.Time.End + slack)
        {
            double needed = table.Rows[^1].Time + observation.To - row.Time;
            if (table.NamesPeriods && observation.To > observation.From && table.Rows[^1].Period is { } last) needed = table.TimeOf(last.End);
            throw table.TimeAt(row).Error($"row {row.Line} reaches t = {observation.To.Show(12)}, past time.end = {job.Time.End.Show(12)}; "
                + $"{(!hasOrigin && table.Rows[0].Time >= DateText.FirstYear ? "if the times are years or months, set fit.origin; else " : "")}the data need a time.end of at least {needed.Show(12)}");
        }

        if (loss != Loss.LeastSquares && observation.Value < 0) throw table.At(row, observation.Observable).Error($"row {row.Line} has {observation.Value.Show()}, but a count cannot be negative");
        return Math.Abs(observation.Value) <= Largest ? observation : throw table.At(row, observation.Observable).Error($"row {row.Line} has a value past the limit of {Largest.Show()}");
    }
}
