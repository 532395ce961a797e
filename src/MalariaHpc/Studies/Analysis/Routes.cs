using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Analysis;

/// <summary>What the pattern of a model's flows says about its infection, whatever the values.</summary>
internal static class Routes
{
    /// <summary>Analysis uses dense matrices of this order.</summary>
    public const int MostStates = 300;

    /// <summary>Refuses a model whose R0 cannot be stated, or would be wrong.</summary>
    /// <param name="model">The model.</param>
    /// <param name="controls">A definition of every control.</param>
    /// <param name="asked">Where R0 was asked for.</param>
    public static Transmission Checked(Model model, IReadOnlyList<Term> controls, Location asked)
    {
        if (model.Infected.Count == 0)
        {
            throw asked.Error("R0 needs to know which compartments carry infection, "
                + $"and the model '{model.Name}' does not say; add infected = [\"...\"] at the top of its file");
        }

        if (model.States.Count > MostStates)
        {
            throw asked.Error($"R0 and equilibria are found for at most {MostStates} states, "
                + $"and the model has {model.States.Count.Show()}");
        }

        var system = new Transmission(model, controls);
        if (!HasInfections(system))
        {
            throw asked.Error("no flow enters the compartments of 'infected' from outside them, "
                + "so the model has no new infections and no R0; "
                + "list only the states that carry infection, not those that catch it");
        }

        if (HiddenCarriers.Find(system, controls) is var (flow, states)) throw asked.Error(Missed(model, flow, states));
        return system;
    }

    public static bool HasInfections(Transmission system) =>
        Enumerable.Range(0, system.Rates.Count).Any(system.IsInfection);

    /// <summary>Infections that may go on with nobody infected, such as imported cases.</summary>
    public static List<int> Imports(Transmission system) =>
        Running(system, [.. system.ActiveFlows.Where(system.IsInfection)], isOccupied: _ => true);

    /// <summary>The initial values, with the infected put back where infection takes them from.</summary>
    public static Expr[] UninfectedPopulation(Transmission system)
    {
        IReadOnlyList<Expr> initial = system.Initial;
        Expr[] population = [.. initial];
        ILookup<int?, int?> origins = system.Model.Flows.ToLookup(flow => flow.To, flow => flow.From);
        foreach (int state in system.Model.Infected)
        {
            List<int> sources = NearestSources(system, origins, state);
            Expr total = Expr.Sum(sources.Select(source => initial[source]));
            foreach (int source in sources)
            {
                Expr share = sources.Count == 1 ? 1 : Expr.If(total > 0, initial[source] / total, 1.0 / sources.Count);
                population[source] += initial[state] * share;
            }
        }

        return population;
    }

    /// <summary>The flows that do not plainly stop when the infected and the unoccupied states are empty.</summary>
    public static List<int> Running(Transmission system, List<int> flows, Func<int, bool> isOccupied)
    {
        Expr[] rates = system.WithoutInfection([.. flows.Select(flow => system.Rates[flow])], ValueOf);
        return [.. flows.Where((_, i) => rates[i] is not { IsConstant: true, Value: 0 or double.NaN })];

        Expr ValueOf(int state) => isOccupied(state) ? system.Model.States[state].Symbol : 0;
    }

    /// <summary>The first uninfected states that a breadth-first search meets, going against the flows.</summary>
    private static List<int> NearestSources(Transmission system, ILookup<int?, int?> origins, int state)
    {
        HashSet<int> seen = [state];
        List<int> frontier = [state];
        while (frontier.Count > 0)
        {
            frontier = [.. frontier.SelectMany(member => origins[member]).OfType<int>().Where(seen.Add)];
            List<int> sources = frontier.FindAll(origin => !system.IsInfected(origin));
            if (sources.Count > 0) return sources;
        }

        return [];
    }

    private static string Missed(Model model, int flow, List<int> carriers)
    {
        string[] names = [.. carriers.Select(state => model.States[state].Name)];
        string quoted = string.Join(", ", names.Select(name => $"\"{name}\""));
        return $"the flow '{model.Flows[flow].Name}' goes on infecting through {names[0]} "
            + $"when all of 'infected' is empty, so R0 would miss that route; add {quoted} to 'infected' in the model";
    }
}
