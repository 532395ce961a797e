using MalariaHpc.Expressions;
using MalariaHpc.Input;
using MalariaHpc.Models;

namespace MalariaHpc.Analysis;

/// <summary>What the pattern of a model's flows says about its infection, whatever the values.</summary>
internal static class Routes
{
    /// <summary>Analysis uses dense matrices of this order.</summary>
    public const int MostStates = 300;

    /// <summary>Refuses a model whose R0 cannot be stated, or would be wrong.</summary>
    /// <param name="model">The model.</param>
    /// <param name="controls">A definition of every control.</param>
    /// <param name="asked">Where R0 was asked for.</param>
    public static Transmission Checked(Model model, IEnumerable<Term> controls, Location asked)
    {
        if (model.Infected.Count == 0)
            throw asked.Error($"R0 needs to know which compartments carry infection, and the model '{model.Name}' does not say; "
                + "add infected = [\"...\"] at the top of its file");
        if (model.States.Count > MostStates)
            throw asked.Error($"R0 and equilibria are found for at most {MostStates} states, and the model has {model.States.Count.Show()}");

        var system = new Transmission(model, controls);
        if (!Enumerable.Range(0, model.Flows.Count).Any(system.IsInfection))
            throw asked.Error("no flow enters the compartments of 'infected' from outside them, so the model has no new infections and no R0");
        if (HiddenCarrier(system) is var (flow, state))
        {
            throw asked.Error($"the flow '{model.Flows[flow].Name}' goes on infecting through {model.States[state].Name} when all of 'infected' is empty, "
                + $"so R0 would miss that route; add \"{model.States[state].Name}\" to 'infected' in the model");
        }

        return system;
    }

    /// <summary>Infections that may go on with nobody infected, such as imported cases.</summary>
    public static List<int> Imports(Transmission system) => Running(system, [.. system.ActiveFlows.Where(system.IsInfection)], _ => true);

    /// <summary>The initial values, with the infected put back into the compartments that infection takes them from.</summary>
    public static Expr[] UninfectedPopulation(Transmission system)
    {
        Expr[] population = [.. system.Initial];
        ILookup<int?, int?> origins = system.Model.Flows.ToLookup(flow => flow.To, flow => flow.From);
        foreach (int state in system.Model.Infected)
        {
            List<int> sources = NearestSources(state);
            Expr total = Expr.Sum(sources.Select(source => system.Initial[source]));
            foreach (int source in sources)
                population[source] += system.Initial[state] * (sources.Count == 1 ? 1 : Expr.If(total > 0, system.Initial[source] / total, 1.0 / sources.Count));
        }

        return population;

        List<int> NearestSources(int state)
        {
            HashSet<int> seen = [state];
            for (List<int> ring = [state]; ring.Count > 0;)
            {
                ring = [.. ring.SelectMany(member => origins[member]).OfType<int>().Where(seen.Add)];
                if (ring.FindAll(origin => !system.IsInfected(origin)) is [_, ..] sources) return sources;
            }

            return [];
        }
    }

    /// <summary>An infection driven by a state that only infection fills, yet is not listed as infected: a relapse, or a carrier.</summary>
    private static (int Flow, int State)? HiddenCarrier(Transmission system)
    {
        List<int> imports = Imports(system);
        if (imports.Count == 0) return null;
        HashSet<int> naive = NaiveStates(system);
        foreach (int flow in imports.Except(Running(system, imports, naive.Contains)))
        {
            List<int> suspects = [.. system.StatesIn(system.Rates[flow]).Where(state => !naive.Contains(state) && !system.IsInfected(state)).Order()];
            if (suspects.Count > 0)
                return (flow, suspects.FirstOrDefault(suspect => Running(system, [flow], state => state == suspect || naive.Contains(state)).Count > 0, suspects[0]));
        }

        return null;
    }

    /// <summary>The states that can be occupied in a population that has never met the infection.</summary>
    private static HashSet<int> NaiveStates(Transmission system)
    {
        IReadOnlyList<Flow> flows = system.Model.Flows;
        List<int> active = [.. system.ActiveFlows];
        HashSet<int> naive = [.. system.Free.Except(active.Select(flow => flows[flow].To).OfType<int>())];

        // A closed population has no births to start from, so take the first compartment in it that catches the infection.
        ILookup<int, int> neighbours = active.SelectMany(flow => from a in system.Ends(flow) from b in system.Ends(flow) select (a, b))
            .ToLookup(pair => pair.a.State, pair => pair.b.State);
        HashSet<int> seen = [];
        IEnumerable<int> contagions = active.Where(flow => system.IsInfection(flow) && system.StatesIn(system.Rates[flow]).Any(state => system.IsInfected(state)));
        foreach (int source in contagions.Select(flow => flows[flow].From).OfType<int>().Order().Where(source => !seen.Contains(source)))
        {
            naive.Add(source);
            seen.UnionWith(Graph.InOrder([source], state => [.. neighbours[state]]));
        }

        for (int known = -1; known < naive.Count;)
        {
            known = naive.Count;
            List<int> outward = active.FindAll(flow => flows[flow].To is { } to && !system.IsInfected(to) && !naive.Contains(to));
            naive.UnionWith(Running(system, outward, naive.Contains).Select(flow => flows[flow].To).OfType<int>());
        }

        return naive;
    }

    /// <summary>Those of the flows that do not plainly stop when the infected states, and all that are not occupied, are empty.</summary>
    private static List<int> Running(Transmission system, List<int> flows, Func<int, bool> isOccupied)
    {
        Expr[] rates = system.WithoutInfection([.. flows.Select(flow => system.Rates[flow])], state => isOccupied(state) ? system.Model.States[state].Symbol : 0);
        return [.. flows.Where((_, i) => rates[i] is not { IsConstant: true, Value: 0 or double.NaN })];
    }
}
