using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Report.Reading;

/// <summary>A finished run as its report reads it: its tables, and its job and model as they were written.</summary>
internal sealed class ReportedRun
{
    private static readonly string[] ModelTables = ["states", "parameters", "controls", "flows"];

    private readonly Dictionary<int, Entry> scenarios = [];
    private readonly HashSet<int> withErrors = [];
    private readonly KnownErrors errors;

    public ReportedRun(ResultFolder folder, CancellationToken cancellation)
    {
        Folder = folder;
        Cancellation = cancellation;
        Job = TomlReader.Parse(Record.Job, folder.PathOf(ResultFolder.RecordName));
        Model = TomlReader.Parse(Record.Model, folder.PathOf(ResultFolder.RecordName));
        Grid = new(Job, Record.Scenarios);
        End = Job.Table("time").Require("end").AsNumber();
        TimeUnit = Wording.Clipped(Wording.Written(Model["time_unit"]), 30);
        List<int> shown = [.. Grid.Listed, .. Grid.Drawn];
        Outcomes = [.. this.Entries("outcomes", shown)];
        Comparisons = [.. this.Entries("comparisons", Grid.Listed)];
        IsRandom = KnownErrors.IsRandom(Record, Job);
        errors = new(Record, IsRandom);
        LoadSweptValues(shown);
        LoadErrors(shown);
    }

    public ResultFolder Folder { get; }

    public CancellationToken Cancellation { get; }

    public RunRecord Record => Folder.Record;

    public TomlTable Job { get; }

    public TomlTable Model { get; }

    public ScenarioGrid Grid { get; }

    public double End { get; }

    /// <summary>Empty when the model names none.</summary>
    public string TimeUnit { get; }

    public bool HasSpread => Record.Paths > 1;

    /// <summary>Whether another path would have given other numbers.</summary>
    public bool IsRandom { get; }

    /// <summary>Of the scenarios that are listed or drawn.</summary>
    public List<Entry> Outcomes { get; }

    /// <summary>Of the scenarios that are listed.</summary>
    public List<Entry> Comparisons { get; }

    public Scale TimeScale => Scale.Between(TimeUnit.Length == 0 ? "time" : $"time ({TimeUnits})", 0, End);

    /// <summary>
    /// Whether the outcomes hold the model's own cost, of which alone it is known that less is better.
    /// </summary>
    public bool HasCost =>
        Job.Table("outcomes")[Outcome.CostName] is null
        && Outcomes.Exists(row => row.Text("outcome") == Outcome.CostName);

    /// <summary>Over the labels of the listed scenarios.</summary>
    public string LabelHeading => Grid.IsOnePoint(Grid.Listed) ? "Policy" : "Scenario";

    /// <summary>What follows "per".</summary>
    public string OneUnit => TimeUnit.Length == 0 ? "unit of time" : TimeUnit;

    private string TimeUnits => TimeUnit switch
    {
        "" => "units of time",
        "hour" or "day" or "week" or "month" or "year" => TimeUnit + "s",
        _ => TimeUnit,
    };

    /// <summary>A length of time with its unit.</summary>
    public string Duration(double length) => $"{Wording.Number(length, 6)} {(length == 1 ? OneUnit : TimeUnits)}";

    /// <summary>What the model says that a name stands for, or nothing.</summary>
    public string About(string name)
    {
        foreach (string table in ModelTables)
        {
            var entry = Model.Table(table)[name]?.Content as TomlTable;
            if (entry?["about"] is { } about) return Wording.Written(about);
        }

        return "";
    }

    /// <summary>A name, and what it stands for if the model says.</summary>
    public string Described(string name) => About(name) is { Length: > 0 } about ? $"{name}: {about}" : name;

    /// <summary>An outcome's expression, with the unit if it is a time.</summary>
    public string Definition(string outcome)
    {
        string expression = Wording.Written(Job.Table("outcomes")[outcome]);
        if (expression.Length == 0) return "the model's cost";
        bool isOneCall = expression.IndexOf(')') == expression.Length - 1;
        bool isTime = isOneCall && expression.StartsWith("first(", StringComparison.Ordinal);
        return isTime && TimeUnit.Length > 0 ? $"{expression}, in {TimeUnits}" : expression;
    }

    /// <summary>An outcome's name and definition.</summary>
    public Html Heading(string outcome) => Html.Of($"{Wording.Name(outcome)} {Wording.Code(Definition(outcome))}");

    /// <summary>Reads the swept values of some scenarios in one pass, so that they can be named.</summary>
    public void LoadSweptValues(List<int> wanted)
    {
        if (Grid.Keys.Count == 0) return;
        List<int> missing = wanted.FindAll(scenario => !scenarios.ContainsKey(scenario));
        foreach (Entry entry in this.Entries("scenarios", missing)) scenarios[entry.Scenario] = entry;
    }

    /// <summary>Reads the errors of some scenarios in one pass.</summary>
    public void LoadErrors(List<int> wanted)
    {
        List<int> missing = wanted.FindAll(withErrors.Add);
        if (missing.Count == 0) return;
        foreach (string table in KnownErrors.Tables)
        {
            foreach (Entry entry in this.Entries(table, missing)) errors.Add(table, entry.Row);
        }
    }

    /// <summary>Of a row of outcomes or of series.</summary>
    public KnownError ErrorOf(Entry entry)
    {
        LoadErrors([entry.Scenario]);
        return errors.Of(entry.Row);
    }

    /// <summary>Of a row of <see cref="Comparisons"/>.</summary>
    public KnownError ErrorOfDifference(Entry entry) =>
        errors.OfDifference(entry.Row, entry.Scenario - Grid.PolicyOf(entry.Scenario));

    public Html Mean(Entry entry) => entry.Mean(ErrorOf(entry));

    /// <summary>Short enough for a sentence.</summary>
    public Html RoundMean(Entry entry) => entry.Mean(ErrorOf(entry), 4);

    public double ValueOf(SweptKey key, int scenario)
    {
        if (!scenarios.ContainsKey(scenario)) LoadSweptValues([scenario]);
        return scenarios[scenario][key.Key];
    }

    /// <summary>What sets a scenario apart from the others of a list: its policy, its swept values, or both.</summary>
    public string Label(int scenario, List<int>? among = null)
    {
        string policy = Grid.Policies[Grid.PolicyOf(scenario)];
        if (Grid.Keys.Count == 0 || (among is not null && Grid.IsOnePoint(among))) return policy;
        string point = Point(scenario, Grid.Keys);
        return Grid.Policies.Count == 1 ? point : $"{policy}, {point}";
    }

    /// <summary>The <see cref="Label"/>, short enough for a table.</summary>
    public Html LabelCell(int scenario, List<int>? among = null) => Wording.Clipped(Label(scenario, among), 200);

    /// <summary>A sentence that says where in a sweep some scenarios lie, if their labels do not.</summary>
    public string Where(List<int> among) =>
        Grid.Keys.Count > 0 && Grid.IsOnePoint(among) ? $"At {Point(among[0], Grid.Keys)}. " : "";

    /// <summary>A sentence that gives the values of the keys that a chart does not vary.</summary>
    public string WhereHeld(params SweptKey[] varied)
    {
        List<SweptKey> held = Grid.Keys.FindAll(key => !varied.Contains(key));
        return held.Count > 0 ? $"At {Point(Grid.Middle, held)}. " : "";
    }

    /// <summary>
    /// A policy keeps its colour all through the report. With one policy, colour is free to mark the points of a sweep.
    /// </summary>
    public Pen PenOf(int scenario)
    {
        int point = Grid.Drawn.IndexOf(scenario) / Grid.Policies.Count;
        return Grid.Policies.Count == 1 ? Pen.Of(point) : Pen.Of(Grid.PolicyOf(scenario), point);
    }

    /// <summary>A scenario's values of some swept keys.</summary>
    private string Point(int scenario, List<SweptKey> keys) =>
        string.Join(", ", keys.Select(key => $"{key.Key} = {Wording.Number(ValueOf(key, scenario), 6)}"));
}
