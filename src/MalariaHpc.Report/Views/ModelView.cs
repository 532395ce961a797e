using MalariaHpc.Language.Text;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Reading;
using MalariaHpc.Report.Views;
using MalariaHpc.Storage.Folders;

[assembly: View<ModelView>]

namespace MalariaHpc.Report.Views;

/// <summary>What was assumed: the policies, and the model with the values that this job gave it.</summary>
internal sealed class ModelView : IView
{
    private const int MostRows = 100;
    private const int MostRules = 20;

    public int PlaceOnPage => 90;

    public void WriteSection(ReportedRun run, Page page)
    {
        TomlTable model = run.Model;
        page.Begin("model", "The model");
        if (model.Table("controls").Count > 0)
        {
            List(page, "Policies", run.Job.Table("policies"), ["Policy", "What it does"], Policy);
            List(page, "Controls", model.Table("controls"), ["Control", "Meaning", "Bounds"], Control);
        }

        List(page, "Outcomes", run.Job.Table("outcomes"), ["Outcome", "Definition"], Definition);
        List(page, "Flows", model.Table("flows"), ["Flow", "From", "To", "Rate"], Flow);
        List(page, "Terms", model.Table("terms"), ["Term", "Definition"], Definition);
        List(page, "Cost", model.Table("cost"), ["Part", "Definition"], Definition);
        List(page, "States", model.Table("states"), ["State", "Meaning", "Initial value"], State);
        List(page, "Parameters", model.Table("parameters"), ["Parameter", "Meaning", "Value"], Parameter);

        Html[] Control(TomlValue control) => [About(control), Wording.Code(Bounds(control))];

        Html[] State(TomlValue state) => [About(state), WithNoise(run.Job, state, "initial")];

        Html[] Parameter(TomlValue parameter) => [About(parameter), WithNoise(run.Job, parameter, "parameters")];

        Html About(TomlValue entry) => Wording.Clipped(run.About(entry.Key), 300);
    }

    private static void List(
        Page page, string title, TomlTable entries, string[] headings, Func<TomlValue, Html[]> cells)
    {
        if (entries.Count == 0) return;
        var table = new HtmlTable(headings.Length, headings);
        var shown = page.First(entries.Entries, MostRows, title.ToLowerInvariant(), ResultFolder.RecordName);
        foreach (TomlValue entry in shown) table.Add([Wording.Name(entry.Key), .. cells(entry)]);
        page.Add(Html.Of($"<h3>{title}</h3>\n{table.ToHtml()}"));
    }

    private static Html[] Policy(TomlValue policy)
    {
        TomlTable rules = policy.AsTable();
        if (rules.Count == 0) return ["sets no control"];
        var lines = rules.Entries.Take(MostRules).Select(rule => Wording.Code($"{rule.Key} = {Wording.Written(rule)}"));
        return [Html.Join(lines, "<br>")];
    }

    private static Html[] Definition(TomlValue entry) => [Code(entry)];

    private static Html[] Flow(TomlValue flow) =>
        [Part(flow, "from"), Part(flow, "to"), Wording.Code(Part(flow, "rate"))];

    private static Html Code(TomlValue value) => Wording.Code(Wording.Written(value));

    private static string Part(TomlValue entry, string key) =>
        Wording.Clipped(Wording.Written(entry.AsTable()[key]), 400);

    private static string Bounds(TomlValue control) => (Part(control, "min"), Part(control, "max")) switch
    {
        ("", "") => "",
        ("", var max) => $"at most {max}",
        (var min, "") => $"at least {min}",
        var (min, max) => $"{min} to {max}",
    };

    private static Html WithNoise(TomlTable job, TomlValue entry, string overrides)
    {
        Html value = Value(job, entry, overrides);
        Html? noise = Changed("noise", job.Table("noise")[entry.Key])
            ?? Changed("noise swept", job.Table("sweep")[$"noise.{entry.Key}"]);
        return noise is null ? value : Html.Of($"{value}<br>{noise}");
    }

    /// <summary>The value that the run used, which the job may have set in one of several ways.</summary>
    private static Html Value(TomlTable job, TomlValue entry, string overrides) =>
        Changed("swept", job.Table("sweep")[entry.Key])
        ?? Changed("drawn", job.Table("uncertainty").Table("inputs")[entry.Key])
        ?? Changed("fitted", job.Table("fit").Table("estimate")[entry.Key])
        ?? Changed("set by the job", job.Table(overrides)[entry.Key])
        ?? Code((entry.Content as TomlTable)?["value"] ?? entry);

    private static Html? Changed(string how, TomlValue? to) => to is null ? null : Html.Of($"<i>{how}:</i> {Code(to)}");
}
