using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Analysis;

/// <summary>
/// Finds the states that only infection fills and that drive it, yet are not listed as infected: a relapse, a carrier
/// or a lag.
/// </summary>
internal static class HiddenCarriers
{
    /// <summary>A flow that they drive, and all the states to list. With those listed, the model is accepted.</summary>
    public static (int Flow, List<int> States)? Find(Transmission system, IReadOnlyList<Term> controls)
    {
        foreach (var (flow, suspect) in Suspects(system))
        {
            if (Completed(system.Model, controls, suspect) is { } states) return (flow, states);
        }

        return null;
    }

    /// <summary>A state and those hidden behind it, or null if listing them leaves nobody to infect.</summary>
    private static List<int>? Completed(Model model, IReadOnlyList<Term> controls, int first)
    {
        List<int> added = [first];
        while (Suspects(With(added)).ToList() is [var likeliest, ..]) added.Add(likeliest.State);
        return Routes.HasInfections(With(added)) ? added : null;

        Transmission With(IEnumerable<int> states) =>
            new(model with { Infected = [.. model.Infected, .. states] }, controls);
    }

    /// <summary>The likeliest first.</summary>
    private static IEnumerable<(int Flow, int State)> Suspects(Transmission system)
    {
        List<int> imports = Routes.Imports(system);
        if (imports.Count == 0) return [];
        HashSet<int> naive = NaiveStates(system);
        return from flow in imports.Except(Routes.Running(system, imports, naive.Contains))
               from state in system.StatesIn(system.Rates[flow]).Order()
               where !naive.Contains(state) && !system.IsInfected(state)
               orderby Doubt(system, flow, state, naive)
               select (flow, state);
    }

    /// <summary>
    /// A rate needs both its source and what drives it, and then the driver is the carrier. The source is one only
    /// when it needs nothing else, as in a relapse.
    /// </summary>
    private static int Doubt(Transmission system, int flow, int suspect, HashSet<int> naive)
    {
        int? source = SourceOf(system, flow);
        bool suffices = Runs(state => state == suspect || naive.Contains(state));
        if (suspect == source) return suffices ? 1 : 3;
        bool drives = !Runs(state => state == source || naive.Contains(state))
            && Runs(state => state == suspect || state == source || naive.Contains(state));
        return drives ? 0 : 2;

        bool Runs(Func<int, bool> isOccupied) => Routes.Running(system, [flow], isOccupied).Count > 0;
    }

    /// <summary>A flow's <c>from</c>, or else a state whose loss rests on the same states as the flow.</summary>
    private static int? SourceOf(Transmission system, int flow)
    {
        IReadOnlyList<Flow> flows = system.Model.Flows;
        HashSet<int> states = [.. system.StatesIn(system.Rates[flow])];
        return flows[flow].From ?? system.ActiveFlows.Where(Matches).Select(loss => flows[loss].From).FirstOrDefault();

        bool Matches(int loss) => flows[loss].From is { } from
            && states.Contains(from)
            && states.IsSubsetOf(system.StatesIn(system.Rates[loss]));
    }

    /// <summary>The states that can be occupied in a population that has never met the infection.</summary>
    private static HashSet<int> NaiveStates(Transmission system)
    {
        IReadOnlyList<Flow> flows = system.Model.Flows;
        List<int> active = [.. system.ActiveFlows];
        HashSet<int> naive = [.. system.Free.Except(Targets(active)), .. FirstSusceptibles(system)];
        for (int known = -1; known < naive.Count;)
        {
            known = naive.Count;
            naive.UnionWith(Targets(Routes.Running(system, active.FindAll(LeadsOutward), naive.Contains)));
        }

        return naive;

        IEnumerable<int> Targets(List<int> some) => some.Select(flow => flows[flow].To).OfType<int>();

        bool LeadsOutward(int flow) => flows[flow].To is { } to && !system.IsInfected(to) && !naive.Contains(to);
    }

    /// <summary>
    /// A closed population has no births to start from, so this gives the first compartment in each population that
    /// catches the infection.
    /// </summary>
    private static IEnumerable<int> FirstSusceptibles(Transmission system)
    {
        var links = from flow in system.ActiveFlows
                    from one in system.Ends(flow)
                    from other in system.Ends(flow)
                    select (One: one.State, Other: other.State);
        ILookup<int, int> neighbours = links.ToLookup(link => link.One, link => link.Other);
        var sources = system.ActiveFlows.Where(IsContagion).Select(flow => system.Model.Flows[flow].From).OfType<int>();
        HashSet<int> seen = [];
        foreach (int source in sources.Order())
        {
            if (seen.Contains(source)) continue;
            yield return source;
            seen.UnionWith(Graph.InOrder([source], state => [.. neighbours[state]]));
        }

        bool IsContagion(int flow) =>
            system.IsInfection(flow) && system.StatesIn(system.Rates[flow]).Any(state => system.IsInfected(state));
    }
}
