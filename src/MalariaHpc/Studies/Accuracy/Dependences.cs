using System.Collections.Concurrent;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Accuracy;

/// <summary>The <see cref="Dependence"/> of any outcome, worked out on first use. Safe for any thread.</summary>
internal sealed class Dependences(Experiment experiment)
{
    private readonly ConcurrentDictionary<(string Zeros, int Policy), ActiveModel> models = [];
    private readonly ConcurrentDictionary<(ActiveModel Model, int Outcome), Dependence> known = [];

    public Dependence Of(int point, int policy, int outcome)
    {
        // Points differ here only in which swept values are zero, since zero is what switches a term off.
        double[] values = experiment.Sweep.ValuesAt(point);
        string pattern = string.Concat(values.Select(value => value == 0 ? '0' : '1'));
        IEnumerable<Expr> zeros = experiment.Sweep.Inputs.Where((_, axis) => values[axis] == 0);
        ActiveModel model = models.GetOrAdd((pattern, policy), _ => new(experiment.SimulationOf(policy), zeros));
        return known.GetOrAdd((model, outcome), _ => new(model, experiment.Simulation.Outcomes[outcome]));
    }
}
