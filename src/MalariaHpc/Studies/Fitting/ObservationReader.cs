using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Tables;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Fitting;

/// <summary>[fit.observe] and the data: which number of the table stands for what in the model, and when.</summary>
internal sealed class ObservationReader(JobDraft job, Table table, List<Observable> observables, Loss loss)
{
    private const double LargestValue = 1e50;

    private IEnumerable<int> Columns => Enumerable.Range(0, observables.Count);

    private bool HasOrigin => table.Query.Calendar is not null;

    private bool IsOfCounts => loss != Loss.LeastSquares;

    public static (List<Observable> Observables, List<Observation> Observations) Read(
        JobDraft job, TomlValue section, Loss loss)
    {
        TomlTable keys = section.AsTable();
        TomlTable observe = keys.Require("observe").AsTable();
        if (observe.Count == 0)
            throw observe.At.Error("fit.observe is empty; write column = \"a flow or an expression\"");
        Labels.Check(observe);
        List<Observable> observables = [.. observe.Entries.Select(entry => ReadObservable(job, entry))];

        Stamp? stamp = keys["stamp"]?.AsChoice(("start", Stamp.Start), ("end", Stamp.End));
        IEnumerable<Named> names = observe.Entries.Select(entry => new Named(entry.Key, entry.KeyAt));
        Table table = TableSource.Read(job, section, "data", [.. names]);
        if (stamp is not null && table.NamesPeriods)
        {
            throw keys.Require("stamp").Error(
                "is for dates and model time, but these rows name their periods; remove it");
        }

        var reader = new ObservationReader(job, table, observables, loss);
        List<Observation> observations = reader.ReadRows(stamp);
        foreach (int column in reader.Columns) reader.CheckColumn(column, observations);
        return (observables, observations);
    }

    /// <summary>
    /// Whatever is made of a flow is an amount over time, so <c>reporting * onset</c> is summed as <c>onset</c> is.
    /// </summary>
    private static Observable ReadObservable(JobDraft job, TomlValue entry)
    {
        Expr of = entry.AsExpr(job.Scopes.Everything);
        var terms = job.Model.Terms.ToDictionary(term => term.Symbol, term => term.Value);
        List<Expr> uses = Graph.InOrder([of], Sources);
        return new(entry.Key, of, IsSummed: uses.Intersect(job.Model.Flows.Select(flow => flow.Symbol)).Any());

        IReadOnlyList<Expr> Sources(Expr expr) => terms.TryGetValue(expr, out Expr? value) ? [value] : expr.Operands;
    }

    private List<Observation> ReadRows(Stamp? stamp)
    {
        int[] summed = [.. Columns.Where(column => observables[column].IsSummed)];
        (double From, double To)[] spans = summed.Length > 0 ? RowSpans.Of(table, summed, stamp, job.Time.End) : [];
        List<Observation> observations = [];
        foreach (var (index, row) in table.Rows.Index())
        {
            foreach (int column in Columns.Where(column => !double.IsNaN(row.Values[column])))
            {
                var (from, to) = observables[column].IsSummed ? spans[index] : (row.Time, row.Time);
                if (double.IsNaN(from + to))
                {
                    string period = $"the period of row {row.Line} of {table.FileName}";
                    string message = $"No row marks the other end of {period}, so the fit leaves it out.";
                    job.Notices.Add(new("open period", message));
                    continue;
                }

                var observation = new Observation(column, row.Time, from, to, row.Values[column]);
                CheckTimes(row, observation);
                CheckValue(row, column);
                observations.Add(observation);
            }
        }

        return observations;
    }

    private void CheckTimes(TableRow row, Observation observation)
    {
        double length = observation.To - observation.From;
        double slack = (1e-12 * job.Time.End) + (HasOrigin ? 0 : RowSpans.Tolerance * length);
        if (observation.From < -slack)
        {
            string cure = HasOrigin ? "set an earlier fit.origin" : "check fit.stamp";
            throw table.TimeAt(row).Error(
                $"row {row.Line} starts at t = {observation.From.Show()}, before the run; {cure}, or remove the row");
        }

        if (observation.To > job.Time.End + slack)
        {
            bool mayBeYears = !HasOrigin && table.Rows[0].Time >= DateText.FirstYear;
            string hint = mayBeYears ? "if the times are years or months, set fit.origin; else " : "";
            throw table.TimeAt(row).Error(
                $"row {row.Line} reaches t = {observation.To.Show(12)}, past time.end = {job.Time.End.Show(12)}; "
                + $"{hint}the data need a time.end of at least {EndOfData(observation).Show(12)}");
        }
    }

    /// <summary>Where the last row ends, if it is observed as this one is.</summary>
    private double EndOfData(Observation observation)
    {
        TableRow last = table.Rows[^1];
        bool hasPeriod = table.NamesPeriods && observation.To > observation.From;
        if (hasPeriod && last.Period is { } period) return table.TimeOf(period.End);
        return last.Time + observation.To - observation.Time;
    }

    private void CheckValue(TableRow row, int column)
    {
        double value = row.Values[column];
        if (IsOfCounts && value < 0)
            throw table.At(row, column).Error($"row {row.Line} has {value.Show()}, but a count cannot be negative");
        if (Math.Abs(value) > LargestValue)
            throw table.At(row, column).Error($"row {row.Line} has a value past the limit of {LargestValue.Show()}");
    }

    private void CheckColumn(int column, List<Observation> observations)
    {
        string name = observables[column].Name;
        List<TableRow> rows = table.RowsWithValue(column);
        if (!observations.Exists(observation => observation.Observable == column))
            throw table.At(rows[0], column).Error($"no value of {name} has a whole period");
        if (table.Missing(column, "observation") is { } missing)
            job.Notices.Add(new($"missing observations {column}", $"{missing} The fit uses the rest."));
        if (IsOfCounts && rows.Find(row => !double.IsInteger(row.Values[column])) is { } broken)
        {
            string fraction = $"{name} is {broken.Values[column].Show()} in row {broken.Line}";
            job.Notices.Add(new($"fractional counts {column}",
                $"The loss is for counts, but {fraction}. For rates and shares use fit.loss = \"least-squares\"."));
        }
    }
}
