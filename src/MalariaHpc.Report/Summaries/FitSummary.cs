using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Text;
using MalariaHpc.Studies.Fitting;

namespace MalariaHpc.Report.Summaries;

/// <summary>The estimates, and how the fit compares with knowing no model at all.</summary>
internal static class FitSummary
{
    public static void Write(SummaryView view, TextWriter output)
    {
        if (view.Folder.Has("fit")) WriteFit(view, output);
    }

    private static void WriteFit(SummaryView view, TextWriter output)
    {
        var estimates = new TextTable(1, "name", "estimate", "se", "95% interval", "");
        foreach (Row row in view.Read("fit"))
            estimates.Add(row.Text("name"), row["estimate"].Show(), SummaryView.Number(row["se"], 3), double.IsNaN(row["se"]) ? "-" : $"{row["low"].Show()} to {row["high"].Show()}", Remark(row));
        estimates.Write(output, "Fitted values");

        var errors = new TextTable(1, "column", "observations", "the fit", "a constant", "a straight line", "");
        foreach (FitErrors error in FitErrors.Of(view.Read("fitted")))
            errors.Add(error.Variable, error.Count.Show(), error.Model.Show(), error.Constant.Show(), error.Line.Show(), error.IsWorseThanLine ? "the line is closer" : "");
        errors.Write(output, "Root-mean-square error");

        if (FitStudy.LossOf(TomlReader.Parse(view.Folder.Record.Job, view.Folder.JobPath)) != Loss.NegativeBinomial) return;
        var dispersions = new TextTable(1, "column", "k");
        foreach (var rows in view.Read("fitted").GroupBy(row => row.Text("variable")))
            dispersions.Add(rows.Key, Likelihood.Dispersion([.. rows.Select(row => (row["observed"], row["fitted"]))]) is var k && double.IsFinite(k) ? k.Show(3) : "no more than Poisson");
        dispersions.Write(output, "Dispersion, in variance = mean + mean^2 / k");
    }

    /// <summary>Intervals are cut to the range, so one that ends at its estimate shows a bound.</summary>
    private static string Remark(Row row) => double.IsNaN(row["se"]) ? "not determined" : row["se"] > 0 && (row["low"] == row["estimate"] || row["high"] == row["estimate"]) ? "on its bound" : "";
}
