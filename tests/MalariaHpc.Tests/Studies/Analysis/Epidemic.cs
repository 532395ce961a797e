using MalariaHpc.Studies.Analysis;

namespace MalariaHpc.Tests.Studies.Analysis;

/// <summary>Small models, written tersely.</summary>
internal static class Epidemic
{
    /// <param name="infected">Names, with spaces between.</param>
    /// <param name="states">As in <c>S = 990, I = 10</c>.</param>
    /// <param name="parameters">Likewise.</param>
    /// <param name="flows">Each <c>FROM > TO: RATE</c>, where an end may be left out. They are named f0, f1, …</param>
    public static string Model(string infected, string states, string parameters, params IEnumerable<string> flows)
    {
        var quoted = infected.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(name => $"'{name}'");
        return $$"""
            infected = [{{string.Join(", ", quoted)}}]
            states = { {{states}} }
            parameters = { {{parameters}} }
            [flows]
            {{string.Join('\n', flows.Select(Flow))}}
            """;
    }

    /// <summary>Groups that each have hosts (S, E, I, R) and vectors (U, V, W). All vectors bite all hosts.</summary>
    public static string Patches(int count, Func<int, double> recovery)
    {
        int[] all = [.. Enumerable.Range(0, count)];
        string hosts = Total("SEIR");
        string infected = string.Join(' ', all.Select(i => $"E{i} I{i} V{i} W{i}"));
        return Model(infected, string.Join(", ", all.Select(StatesOf)), "a = 0.3", all.SelectMany(FlowsOf));

        string Total(string kinds) =>
            $"({string.Join(" + ", all.SelectMany(i => kinds.Select(kind => $"{kind}{i}")))})";

        static string StatesOf(int i) => $"S{i} = 900, E{i} = 0, I{i} = 100, R{i} = 0, U{i} = 3000, V{i} = 0, W{i} = 10";

        string[] FlowsOf(int i) =>
        [
            $"> S{i}: 0.1",
            $"S{i} > E{i}: a * S{i} * {Total("W")} / {hosts}",
            $"E{i} > I{i}: 0.1 * E{i}",
            $"I{i} > R{i}: {recovery(i)} * I{i}",
            $"R{i} > S{i}: 0.01 * R{i}",
            $"> U{i}: 500",
            $"U{i} > V{i}: a * U{i} * {Total("I")} / {hosts}",
            $"V{i} > W{i}: 0.1 * V{i}",
            .. "SEIR".Select(kind => $"{kind}{i} >: 1e-4 * {kind}{i}"),
            .. "UVW".Select(kind => $"{kind}{i} >: 0.1 * {kind}{i}"),
        ];
    }

    public static Findings Analyse(this Sandbox sandbox, string model, params string[] overrides)
    {
        var job = sandbox.Read("time.end = 1", model, overrides);
        return Assert.Single(ScenarioAnalyses.Of(job.Experiment).Scenarios).Findings;
    }

    public static double Value(this Findings findings, Equilibrium equilibrium, string state) =>
        equilibrium.States[findings.States.ToList().IndexOf(state)];

    private static string Flow(string text, int index)
    {
        string[] parts = text.Split(':', 2);
        string[] ends = parts[0].Split('>', StringSplitOptions.TrimEntries);
        string from = ends[0] == "" ? "" : $"from = '{ends[0]}', ";
        string to = ends[1] == "" ? "" : $"to = '{ends[1]}', ";
        return $"f{index} = {{ {from}{to}rate = '{parts[1].Trim()}' }}";
    }
}
