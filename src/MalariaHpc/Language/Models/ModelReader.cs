using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Language.Models;

/// <summary>
/// Reads a model file and checks its structure. Values are checked by <c>ValueChecks</c>, once a job has set them.
/// </summary>
internal static class ModelReader
{
    public static readonly string[] Keys =
        ["name", "description", "time_unit", "infected", "states", "parameters", "controls", "terms", "flows", "cost"];

    public static readonly string[] StateKeys = ["value", "about", "signed"];
    public static readonly string[] ParameterKeys = ["value", "min", "max", "about"];
    public static readonly string[] ControlKeys = ["min", "max", "about"];
    public static readonly string[] FlowKeys = ["from", "to", "rate", "about"];
    public static readonly string[] CostKeys = ["running", "terminal"];

    private static readonly string[] Reserved =
        ["t", "pi", "and", "or", "not", "optimize", "demographic", "noise", "scenario", "policy"];

    public static Model Read(string text, string file)
    {
        TomlTable root = TomlReader.Parse(text, file).Allow(Keys);
        TomlTable states = root.Require("states").AsTable();
        TomlTable flows = root.Table("flows");
        TomlTable cost = root.Table("cost").Allow(CostKeys);
        CheckSize(states, flows);

        var scopes = new Scopes(DeclaredNames(root));
        List<string> stateNames = [.. states.Entries.Select(state => state.Key)];
        var model = new Model
        {
            Name = root["name"]?.AsText() ?? Path.GetFileNameWithoutExtension(file),
            Description = root["description"]?.AsText() ?? "",
            TimeUnit = root["time_unit"]?.AsText() ?? "",
            Text = text,
            CanonicalText = TomlWriter.Write(root),
            At = root.At,
            States = [.. states.Entries.Select(entry => ReadState(entry, scopes))],
            Parameters = [.. root.Table("parameters").Entries.Select(entry => ReadParameter(entry, scopes))],
            Controls = [.. root.Table("controls").Entries.Select(entry => ReadControl(entry, scopes))],
            Terms = [.. root.Table("terms").Entries.Select(entry => ReadTerm(entry, scopes))],
            Flows = [.. flows.Entries.Select(entry => ReadFlow(entry, scopes, stateNames))],
            Infected = ReadInfected(root["infected"], stateNames),
            RunningCost = cost["running"]?.AsExpr(scopes.Everything),
            TerminalCost = cost["terminal"]?.AsExpr(scopes.Everything),
        };

        // Expanding finds cycles.
        _ = Definitions.Of(model);
        _ = Definitions.InitialValues(model);
        return model;
    }

    private static void CheckSize(TomlTable states, TomlTable flows)
    {
        if (states.Count is 0 or > Limits.States)
            throw states.At.Error($"a model has from 1 to {Limits.States.Show()} states, not {states.Count.Show()}");
        if (flows.Count > Limits.Flows)
            throw flows.At.Error($"a model has at most {Limits.Flows.Show()} flows, not {flows.Count.Show()}");
    }

    private static Dictionary<string, string> DeclaredNames(TomlTable root)
    {
        var roles = new Dictionary<string, string>();
        foreach (string role in (string[])["state", "parameter", "control", "term", "flow"])
        {
            foreach (TomlValue entry in root.Table(role + "s").Entries)
            {
                string name = entry.Key;
                Location at = entry.KeyAt;
                if (!Lexer.IsName(name))
                    throw at.Error($"'{name}' cannot be a name: use letters, digits and _, and start with no digit");
                if (Reserved.Contains(name)) throw at.Error($"'{name}' is a reserved word and cannot be a name");
                if (!roles.TryAdd(name, role))
                    throw at.Error($"the name '{name}' is used twice: it is a {roles[name]} already");
            }
        }

        return roles;
    }

    private static State ReadState(TomlValue entry, Scopes scopes)
    {
        TomlTable? table = (entry.Content as TomlTable)?.Allow(StateKeys);
        TomlValue value = table?.Require("value") ?? entry;
        Expr initial = value.AsExpr(scopes.Initial);
        bool isSigned = table?["signed"]?.AsBoolean() ?? false;
        return new(entry.Key, initial, isSigned, About(table), value.At);
    }

    private static Parameter ReadParameter(TomlValue entry, Scopes scopes)
    {
        TomlTable? table = (entry.Content as TomlTable)?.Allow(ParameterKeys);
        TomlValue value = table?.Require("value") ?? entry;
        var (min, max) = Bounds(table, scopes);
        return new(entry.Key, value.AsExpr(scopes.Parameters), min, max, About(table), value.At);
    }

    private static ControlVariable ReadControl(TomlValue entry, Scopes scopes)
    {
        if (entry.Content is not TomlTable table) throw entry.Expected("a table such as { min = 0, max = 1 }");
        table.Allow(ControlKeys);
        var (min, max) = Bounds(table, scopes);
        return new(entry.Key, min, max, About(table), entry.At);
    }

    private static Term ReadTerm(TomlValue entry, Scopes scopes) =>
        new(entry.Key, entry.AsExpr(scopes.Everything), entry.At);

    private static Flow ReadFlow(TomlValue entry, Scopes scopes, List<string> states)
    {
        if (entry.Content is not TomlTable table)
            throw entry.Expected("a table such as { from = \"S\", to = \"I\", rate = \"beta * S\" }");
        table.Allow(FlowKeys);
        int? from = table["from"] is { } source ? StateIndex(source, states) : null;
        int? to = table["to"] is { } target ? StateIndex(target, states) : null;
        if (from == to) throw entry.Error(from is null ? "needs 'from', 'to' or both" : "goes from a state to itself");
        TomlValue rate = table.Require("rate");
        return new(entry.Key, from, to, rate.AsExpr(scopes.Everything), About(table), rate.At);
    }

    private static List<int> ReadInfected(TomlValue? list, List<string> states)
    {
        var infected = new List<int>();
        foreach (TomlValue item in list?.AsList() ?? [])
        {
            int index = StateIndex(item, states);
            if (infected.Contains(index)) throw item.Error($"lists '{states[index]}' twice");
            infected.Add(index);
        }

        return infected;
    }

    private static (Expr Min, Expr Max) Bounds(TomlTable? table, Scopes scopes)
    {
        Expr min = table?["min"]?.AsExpr(scopes.Parameters) ?? double.NegativeInfinity;
        Expr max = table?["max"]?.AsExpr(scopes.Parameters) ?? double.PositiveInfinity;
        return (min, max);
    }

    private static int StateIndex(TomlValue value, List<string> states)
    {
        string name = value.AsText();
        int index = states.IndexOf(name);
        if (index < 0) throw value.At.Error($"unknown state '{name}'{Spelling.Hint(name, states)}");
        return index;
    }

    private static string About(TomlTable? table) => table?["about"]?.AsText() ?? "";
}
