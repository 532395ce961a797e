using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Diagnostics;

/// <summary>Words a move to tau-leap, with all else that the job must change for that scheme to accept it.</summary>
internal static class TauLeapAdvice
{
    private const int PointsChecked = 4096;

    /// <summary>The end of a sentence, from its verb on.</summary>
    public static string For(Experiment experiment)
    {
        const string Use = "use ensemble.scheme = \"tau-leap\".";
        string[] changes = [.. Changes(experiment)];
        return changes.Length == 0 ? Use : $"{Use} For that, also {string.Join("; ", changes)}.";
    }

    private static IEnumerable<string> Changes(Experiment experiment)
    {
        Simulation simulation = experiment.Simulation;
        if (simulation.Precision == Kind.Single) yield return "set ensemble.precision = \"double\"";
        foreach (Term sigma in simulation.Noise.Sigmas) yield return $"remove noise.{sigma.Name}";
        foreach (State state in simulation.Model.States.Where(state => state.IsSigned))
            yield return $"remove signed = true from {state.Name}, which must then stay at zero or above";
        if (Fractional(experiment) is [_, ..] names)
            yield return $"start {string.Join(", ", names)} from a whole number of individuals";
    }

    /// <summary>The states that start from a fraction. Drawn ones do not count, since tau-leap rounds those.</summary>
    private static string[] Fractional(Experiment experiment)
    {
        Sweep sweep = experiment.Sweep;
        Expr[] initial = Definitions.InitialValues(experiment.Simulation.DrawnModel);
        bool[] isDrawn = Array.ConvertAll(initial, value => value.Symbols().Except(sweep.Inputs).Any());
        int[] given = [.. Enumerable.Range(0, initial.Length).Where(i => !isDrawn[i])];
        var formula = new Formula([.. given.Select(i => initial[i])], sweep.Inputs);
        var fractional = new SortedSet<int>();
        foreach (int point in sweep.Spread(PointsChecked))
        {
            double[] values = formula.Evaluate(sweep.ValuesAt(point));
            double tolerance = TauLeap.ForgivenAtStart(population: values.Sum());
            fractional.UnionWith(given.Where((_, i) => Math.Abs(values[i] - Math.Round(values[i])) > tolerance));
        }

        return [.. fractional.Select(i => experiment.Model.States[i].Name)];
    }
}
