using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies.Analysis;

/// <summary>Says how R0, which counts one generation, relates to the cases from a case.</summary>
internal static class CycleNotes
{
    private const int MostNames = 6;
    private const int Digits = 7;

    /// <summary>What <c>analyze</c> prints under R0.</summary>
    public static string Describe(TransmissionCycle cycle, Model model, double r0)
    {
        if (cycle.Generations is not { } generations) return Mixed(cycle, model) + Returns(cycle, model);
        string power = generations == 1 ? "R0" : $"R0^{generations}";
        return $"{Length(cycle, model)}. Cases from a case: {power} = {cycle.CasesPerCase(r0).Show(Digits)}";
    }

    /// <summary>
    /// What a run must say of an <c>r0()</c>. Nothing for direct transmission or for hosts and vectors, which readers
    /// expect, or once the job takes the power itself.
    /// </summary>
    /// <param name="cycle">The cycle.</param>
    /// <param name="system">The model.</param>
    /// <param name="takesPower">Whether an outcome raises this R0 to a given power.</param>
    public static string? Warning(TransmissionCycle cycle, Transmission system, Func<int, bool> takesPower)
    {
        if (cycle.Generations is not { } generations)
            return $"{Mixed(cycle, system.Model)} r0() still crosses 1 at the threshold; `analyze` says more.";
        int[] lags = [.. cycle.States.Where(state => IsLag(system, state))];
        if (generations == 1 || (generations == 2 && lags.Length == 0) || takesPower(generations)) return null;

        string lagNames = Names(lags, system.Model);
        string cause = lags.Length == 0 ? "" : $", since the flow into {lagNames} counts as a new infection";
        return $"{Length(cycle, system.Model)}{cause}. r0() is the growth in one generation; "
            + $"for the cases from a case, raise it to that power, as in r0()^{generations}.";
    }

    private static string Length(TransmissionCycle cycle, Model model)
    {
        string generations = cycle.Generations!.Value.Counted("generation");
        return $"The cycle of transmission has {generations} (into {Names(cycle.States, model)})";
    }

    private static string Mixed(TransmissionCycle cycle, Model model) =>
        $"Routes of transmission with different numbers of generations mix (into {Names(cycle.States, model)}), "
        + "so no power of R0 gives the cases from a case.";

    private static string Returns(TransmissionCycle cycle, Model model)
    {
        if (cycle.Returns.Count == 0) return "";
        IEnumerable<string> each = cycle.States.Zip(cycle.Returns, (state, cases) =>
            $"{(double.IsFinite(cases) ? cases.Show(Digits) : "no limit")} in {model.States[state].Name}");
        return $" By all routes, the next cases in a state from one case in it: {string.Join(", ", each)}.";
    }

    private static string Names(int[] states, Model model)
    {
        string names = string.Join(", ", states.Take(MostNames).Select(state => model.States[state].Name));
        return states.Length > MostNames ? $"{names} and {states.Length - MostNames} more" : names;
    }

    /// <summary>Whether what enters a state uses up nobody: no source, no ceiling and no matching loss.</summary>
    private static bool IsLag(Transmission system, int state)
    {
        IReadOnlyList<Flow> flows = system.Model.Flows;
        HashSet<Expr> losses = [.. system.ActiveFlows.Where(LeavesUninfected).Select(flow => system.Rates[flow])];
        return system.ActiveFlows.Where(flow => system.IsInfection(flow) && flows[flow].To == state)
            .All(flow => !losses.Contains(system.Rates[flow]) && !system.StatesIn(system.Rates[flow]).Contains(state));

        bool LeavesUninfected(int flow) => flows[flow].From is { } from && !system.IsInfected(from);
    }
}
