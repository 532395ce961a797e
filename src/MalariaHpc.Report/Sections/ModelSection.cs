using MalariaHpc.Language.Text;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;

namespace MalariaHpc.Report.Sections;

/// <summary>What was assumed: the policies, and the model with the values that this job gave it.</summary>
internal static class ModelSection
{
    private const int MostRows = 100;
    private const string Source = "run.json";

    public static void Write(RunView run, Page page)
    {
        page.Begin("model", "The model");
        if (run.Model.Table("controls").Count > 0)
        {
            List(page, "Policies", run.Job.Table("policies"), ["Policy", "What it does"], policy => [Rules(policy.AsTable())]);
            List(page, "Controls", run.Model.Table("controls"), ["Control", "Meaning", "Bounds"], control => [About(run, control), Wording.Code(Bounds(control))]);
        }

        List(page, "Outcomes", run.Job.Table("outcomes"), ["Outcome", "Definition"], outcome => [Wording.Code(RunView.Written(outcome))]);
        List(page, "Flows", run.Model.Table("flows"), ["Flow", "From", "To", "Rate"], flow => [Part(flow, "from"), Part(flow, "to"), Wording.Code(Part(flow, "rate"))]);
        List(page, "Terms", run.Model.Table("terms"), ["Term", "Definition"], term => [Wording.Code(RunView.Written(term))]);
        List(page, "Cost", run.Model.Table("cost"), ["Part", "Definition"], part => [Wording.Code(RunView.Written(part))]);
        List(page, "States", run.Model.Table("states"), ["State", "Meaning", "Initial value"], state => [About(run, state), Value(run, state, "initial")]);
        List(page, "Parameters", run.Model.Table("parameters"), ["Parameter", "Meaning", "Value"], parameter =>
            [About(run, parameter), Value(run, parameter, "parameters")]);
    }

    private static void List(Page page, string title, TomlTable entries, string[] headings, Func<TomlValue, Html[]> cells)
    {
        if (entries.Count == 0) return;
        var table = new HtmlTable(headings.Length, headings);
        foreach (TomlValue entry in page.First(entries.Entries, MostRows, title.ToLowerInvariant(), Source)) table.Add([Wording.Name(entry.Key), .. cells(entry)]);
        page.Add(Html.Of($"<h3>{title}</h3>\n{table.ToHtml()}"));
    }

    private static string Part(TomlValue entry, string key) => Wording.Clipped(RunView.Written(entry.AsTable()[key]), 400);

    private static Html About(RunView run, TomlValue entry) => Wording.Clipped(run.About(entry.Key), 300);

    private static string Bounds(TomlValue control) => (Part(control, "min"), Part(control, "max")) switch
    {
        ("", "") => "",
        ("", var max) => $"at most {max}",
        (var min, "") => $"at least {min}",
        var (min, max) => $"{min} to {max}",
    };

    private static Html Rules(TomlTable policy) => policy.Count == 0
        ? "sets no control"
        : Html.Join(policy.Entries.Take(20).Select(rule => Wording.Code($"{rule.Key} = {RunView.Written(rule)}")), "<br>");

    /// <summary>The value that the run used, which the job may have set in one of several ways.</summary>
    private static Html Value(RunView run, TomlValue entry, string overrides)
    {
        TomlTable job = run.Job;
        Html value = Changed("swept", job.Table("sweep")[entry.Key]) ?? Changed("drawn", job.Table("uncertainty").Table("inputs")[entry.Key])
            ?? Changed("fitted", job.Table("fit").Table("estimate")[entry.Key]) ?? Changed("set by the job", job.Table(overrides)[entry.Key])
            ?? Wording.Code(RunView.Written((entry.Content as TomlTable)?["value"] ?? entry));
        Html? noise = Changed("noise", job.Table("noise")[entry.Key]) ?? Changed("noise swept", job.Table("sweep")[$"noise.{entry.Key}"]);
        return noise is null ? value : Html.Of($"{value}<br>{noise}");

        static Html? Changed(string how, TomlValue? to) => to is null ? null : Html.Of($"<i>{how}:</i> {Wording.Code(RunView.Written(to))}");
    }
}
