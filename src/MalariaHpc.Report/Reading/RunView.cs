using System.Globalization;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Language.Text;
using MalariaHpc.Report.Figures;
using MalariaHpc.Report.Pages;
using MalariaHpc.Report.Summaries;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Report.Reading;

/// <summary>A finished run as a report sees it: its tables, and its job and model as they were written. Nothing else is read.</summary>
internal sealed class RunView
{
    private static readonly string[] ModelTables = ["states", "parameters", "controls", "flows"];

    private readonly Dictionary<int, Entry> scenarios = [];
    private readonly HashSet<int> withErrors = [];
    private readonly KnownErrors errors;

    public RunView(ResultFolder folder, CancellationToken cancellation)
    {
        (Folder, Cancellation) = (folder, cancellation);
        Job = TomlReader.Parse(Record.Job, folder.PathOf(ResultFolder.RecordName));
        Model = TomlReader.Parse(Record.Model, folder.PathOf(ResultFolder.RecordName));
        Grid = new(Job, Record.Scenarios);
        End = Job.Table("time").Require("end").AsNumber();
        TimeUnit = Wording.Clipped(Written(Model["time_unit"]), 30);
        Outcomes = [.. this.Entries("outcomes", [.. Grid.Listed, .. Grid.Drawn])];
        Comparisons = [.. this.Entries("comparisons", Grid.Listed)];
        IsRandom = KnownErrors.IsRandom(Record, Job);
        errors = new(Record, IsRandom);
        Load([.. Grid.Listed, .. Grid.Drawn]);
        LoadErrors([.. Grid.Listed, .. Grid.Drawn]);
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

    private string TimeUnits => TimeUnit is "hour" or "day" or "week" or "month" or "year" ? TimeUnit + "s" : TimeUnit;

    /// <summary>A value as a person would write it: an expression without its quotes, a table on one line.</summary>
    public static string Written(TomlValue? value) => value?.Content switch
    {
        null => "",
        TomlTable table => string.Join(", ", table.Entries.Select(entry => $"{entry.Key} = {Written(entry)}")),
        IReadOnlyList<TomlValue> list => $"[{string.Join(", ", list.Select(Written))}]",
        bool flag => flag ? "true" : "false",
        DateOnly date => date.ToString("O", CultureInfo.InvariantCulture),
        var other => Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
    };

    /// <summary>A length of time with its unit.</summary>
    public string Duration(double length) =>
        $"{Wording.Number(length, 6)} {(TimeUnit.Length == 0 ? length == 1 ? "unit of time" : "units of time" : length == 1 ? TimeUnit : TimeUnits)}";

    /// <summary>What the model says that a name stands for, or nothing.</summary>
    public string About(string name) =>
        Written(ModelTables.Select(table => (Model.Table(table)[name]?.Content as TomlTable)?["about"]).FirstOrDefault(about => about is not null));

    /// <summary>A name, and what it stands for if the model says.</summary>
    public string Described(string name) => About(name) is { Length: > 0 } about ? $"{name}: {about}" : name;

    /// <summary>An outcome's expression, with the unit if it is a time.</summary>
    public string Definition(string outcome) => Written(Job.Table("outcomes")[outcome]) switch
    {
        "" => "the model's cost",
        var first when TimeUnit.Length > 0 && first.StartsWith("first(", StringComparison.Ordinal) && first.IndexOf(')') == first.Length - 1 =>
            $"{first}, in {TimeUnits}",
        var expression => expression,
    };

    /// <summary>Reads the swept values of some scenarios in one pass, so that they can be named.</summary>
    public void Load(List<int> wanted)
    {
        if (Grid.Keys.Count == 0) return;
        foreach (Entry entry in this.Entries("scenarios", wanted.FindAll(scenario => !scenarios.ContainsKey(scenario)))) scenarios[entry.Scenario] = entry;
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
        if (!scenarios.ContainsKey(scenario)) Load([scenario]);
        return scenarios[scenario][key.Key];
    }

    /// <summary>A scenario's values of these swept keys, or of all.</summary>
    public string Point(int scenario, IEnumerable<SweptKey>? keys = null) =>
        string.Join(", ", (keys ?? Grid.Keys).Select(key => $"{key.Key} = {Wording.Number(ValueOf(key, scenario), 6)}"));

    /// <summary>What sets a scenario apart from the others of a list: its policy, its swept values, or both.</summary>
    public string Label(int scenario, List<int>? among = null)
    {
        string policy = Grid.Policies[Grid.PolicyOf(scenario)];
        if (Grid.Keys.Count == 0 || (among is not null && Grid.IsOnePoint(among))) return policy;
        return Grid.Policies.Count == 1 ? Point(scenario) : $"{policy}, {Point(scenario)}";
    }

    /// <summary>A sentence that says where in a sweep some scenarios lie, if their labels do not.</summary>
    public string Where(List<int> among) => Grid.Keys.Count > 0 && Grid.IsOnePoint(among) ? $"At {Point(among[0])}. " : "";

    /// <summary>A policy keeps its colour all through the report. With one policy, colour is free to mark the points of a sweep.</summary>
    public Pen PenOf(int scenario)
    {
        int point = Grid.Drawn.IndexOf(scenario) / Grid.Policies.Count;
        return Grid.Policies.Count == 1 ? Pen.Of(point) : Pen.Of(Grid.PolicyOf(scenario), point);
    }
}
