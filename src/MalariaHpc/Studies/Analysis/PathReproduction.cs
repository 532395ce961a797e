using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Models;

namespace MalariaHpc.Studies.Analysis;

/// <summary>One <c>r0(...)</c> of a job. Each path works it out at its start, from its own inputs.</summary>
/// <param name="symbol">What stands for it in the outcomes.</param>
/// <param name="controls">A definition of every control, over parameters.</param>
internal sealed class PathReproduction(Expr symbol, IReadOnlyList<Term> controls) : IPathSetup
{
    public IReadOnlyList<string> Drawn => [];

    public void Emit(PathStart start)
    {
        var value = new ReproductionNumber(new(start.Model, controls), symbol.Name).Emit(start);
        if (value.IsConstant) start.Bind(symbol, value);
        else start.Define(symbol, value);
    }

    /// <summary>Whether the search for the disease-free state needs its second start, at some plain points.</summary>
    public bool SettlesLate(Experiment experiment)
    {
        const int PointsChecked = 64;
        Sweep sweep = experiment.Sweep;
        var state = new DiseaseFreeState(new(experiment.Model, controls), symbol.Name);
        Func<double[], double[]> search = new Calculation(state.Search).OnHost([state.SettledLate], sweep.Inputs);
        return sweep.Spread(PointsChecked).Any(point => search(sweep.ValuesAt(point))[0] != 0);
    }

    /// <summary>Warns of what the number rests on, as judged at the plain values of the first point.</summary>
    public IPointTask NotesFor(Experiment experiment) => new NoteTask(experiment, symbol, controls);

    private sealed class NoteTask(Experiment experiment, Expr symbol, IReadOnlyList<Term> controls) : IPointTask
    {
        public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
        {
            if (points.First > 0) return;
            var model = new PerturbedModel(experiment.Model, controls, experiment.Sweep.Inputs);
            double[] inputs = experiment.Sweep.ValuesAt(0);
            Reproduction reproduction = model.Undisturbed(inputs);
            List<string> notes = [.. ReproductionNotes.On(reproduction, model.DependsOnStart(inputs))];
            if (CycleWarning(reproduction) is { } warning) notes.Add(warning);
            foreach (string note in notes) results.Notices.Add(new(Topic: note, Message: note, Scenario: 0));
        }

        private string? CycleWarning(Reproduction reproduction)
        {
            if (TransmissionCycle.Of(reproduction, experiment.Model.Infected) is not { } cycle) return null;
            return CycleNotes.Warning(cycle, new(experiment.Model, controls), TakesPower);
        }

        private bool TakesPower(int power)
        {
            var outcomes = experiment.Simulation.Outcomes.Select(outcome => outcome.Value);
            return Expr.InOrder(outcomes).Contains(Expr.Power(symbol, power));
        }
    }
}
