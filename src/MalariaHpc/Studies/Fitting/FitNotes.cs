using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Fitting;

/// <summary>Says where the scenarios and paths of a job do not follow its one fit.</summary>
internal static class FitNotes
{
    /// <param name="sweep">The job's.</param>
    /// <param name="swept">The problem with the sweep left in its model and policy.</param>
    public static IEnumerable<Notice> OfSweep(Sweep sweep, FitProblem swept)
    {
        HashSet<Expr> influences = swept.Influences(throughSwitches: true);
        string[] keys = [.. sweep.Axes.Where(axis => influences.Contains(axis.Input)).Select(axis => axis.Key)];
        if (keys.Length == 0) yield break;
        string message = $"The fit is made once, with {FitWarnings.List(keys)} as without the sweep. "
            + "The swept scenarios use its estimates and need not match the data.";
        yield return new("fit and sweep", message);
    }

    /// <summary>The estimates make up for the plain value of an input, and do not follow its draws.</summary>
    public static IEnumerable<Notice> OfDraws(Simulation simulation, FitProblem problem)
    {
        string[] drawn = [.. simulation.Setups.SelectMany(setup => setup.Drawn)];
        if (drawn.Length == 0) yield break;
        Simulation unswept = simulation with { Model = problem.Model };
        FitProblem withDraws = problem with { Model = unswept.DrawnModel };
        HashSet<Expr> influences = withDraws.Influences(throughSwitches: true);
        string[] names = Array.FindAll(drawn, name => influences.Contains(Expr.Input(name)));
        if (names.Length == 0) yield break;
        string message = $"The fit is made once, with {FitWarnings.List(names)} as in the model file. "
            + "The paths draw other values and keep its estimates, so they need not match the data.";
        yield return new("fit and draws", message);
    }

    /// <summary>An estimate without loadings is not drawn.</summary>
    public static IEnumerable<Notice> OfHeld(IReadOnlyList<Estimate> estimates, double[][] loadings)
    {
        string[] held = [.. estimates.Where((_, i) => loadings[i].Length == 0).Select(estimate => estimate.Name)];
        if (held.Length == 0) yield break;
        string message = $"Every path takes the fitted value of {FitWarnings.List(held)}, "
            + "since an estimate on its bound or not determined cannot be drawn. "
            + "The ensemble understates the uncertainty.";
        yield return new("fit held", message);
    }
}
