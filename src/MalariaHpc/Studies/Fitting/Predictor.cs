using System.Runtime.CompilerServices;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Engine.Cpu;

namespace MalariaHpc.Studies.Fitting;

/// <summary>What the model gives for each observation, and for each estimate the derivatives of that.</summary>
internal sealed record Prediction(double[] Values, double[][] Slopes);

/// <summary>Runs the model through the times of the observations. Not for two threads.</summary>
internal sealed class Predictor
{
    private const int StepsPerLook = 256;

    /// <summary>As in <see cref="RungeKutta4"/>: a compartment may end below zero by this share of what it held.</summary>
    private const double Rounding = 2e-15;

    private readonly FitProblem problem;
    private readonly CancellationToken cancellation;
    private readonly CompiledFormula.Evaluator start, step;
    private readonly CompiledFormula.Evaluator? read;
    private readonly int layers, firstState, stateJet, summedCount, readCount;
    private readonly int[] compartments, places;

    /// <summary>Every time at which a period starts or ends or a value is read, in steps.</summary>
    private readonly double[] stops;

    public Predictor(FitProblem problem, TangentStep code, CancellationToken cancellation)
    {
        (this.problem, this.cancellation, layers) = (problem, cancellation, code.Layers);
        (start, step, read) = (code.Start.NewEvaluator(), code.Step.NewEvaluator(), code.Read?.NewEvaluator());
        (firstState, stateJet) = (TangentStep.Leading + problem.Estimates.Count, layers * problem.Model.States.Count);
        (summedCount, readCount) = (problem.Observables.Count(observable => observable.IsSummed), problem.Observables.Count(observable => !observable.IsSummed));
        compartments = [.. problem.Model.States.Index().Where(state => !state.Item.IsSigned).Select(state => state.Index)];
        places = [.. problem.Observables.Select((observable, i) => problem.Observables.Take(i).Count(earlier => earlier.IsSummed == observable.IsSummed))];
        stops = [.. problem.Observations.SelectMany(observation => (double[])[observation.From, observation.To]).Select(problem.StepsTo).Distinct().Order()];
    }

    /// <summary>Null if a compartment goes below zero or anything turns non-finite, as a path of the engine would fail.</summary>
    public Prediction? At(double[] estimates)
    {
        estimates.CopyTo(start.Inputs[TangentStep.Leading..]);
        start.Run();
        estimates.CopyTo(step.Inputs[TangentStep.Leading..]);
        start.Outputs.CopyTo(step.Inputs[firstState..]);
        if (compartments.Any(i => !(start.Outputs[i] >= 0))) return null;

        // Each stop keeps what was moved since the one before: a difference of running totals would lose a small count after a large outbreak.
        double[][] moved = new double[stops.Length][], values = new double[stops.Length][];
        double[] sum = new double[layers * summedCount];
        for (int stop = 0, taken = 0; stop < stops.Length; taken = (int)stops[stop++])
        {
            if (!Advance(taken, (int)stops[stop], sum)) return null;
            (moved[stop], sum) = (sum, new double[sum.Length]);
            values[stop] = Visit(stops[stop], moved[stop], sum);
        }

        return Collect(moved, values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Advance(int from, int to, double[] sum)
    {
        Span<double> inputs = step.Inputs, state = inputs[firstState..];
        ReadOnlySpan<double> outputs = step.Outputs;
        double tiny = Positivity.Tiny(Kind.Double);
        inputs[1] = 1;
        for (int n = from; n < to; n++)
        {
            if (n % StepsPerLook == 0) cancellation.ThrowIfCancellationRequested();
            inputs[0] = n;
            step.Run();
            foreach (int i in compartments)
            {
                if (!(outputs[i] >= (-Rounding * Math.Abs(state[i])) - tiny)) return false;
            }

            for (int i = 0; i < state.Length; i++) state[i] = Math.Abs(outputs[i]) < tiny ? 0 : outputs[i];
            for (int i = 0; i < sum.Length; i++) sum[i] += outputs[state.Length + i];
        }

        return true;
    }

    /// <summary>Goes from the last whole step to a stop and reads there. The path itself stays on the steps, so it is the one that the job then runs.</summary>
    private double[] Visit(double stop, double[] movedBefore, double[] movedAfter)
    {
        double whole = Math.Floor(stop);
        if (stop > whole)
        {
            (step.Inputs[0], step.Inputs[1]) = (whole, stop - whole);
            step.Run();
            for (int i = 0; i < movedBefore.Length; i++) (movedBefore[i], movedAfter[i]) = (movedBefore[i] + step.Outputs[stateJet + i], -step.Outputs[stateJet + i]);
        }

        if (read is null) return [];
        step.Inputs.CopyTo(read.Inputs);
        if (stop > whole) step.Outputs[..stateJet].CopyTo(read.Inputs[firstState..]);
        read.Inputs[0] = problem.Time.TimeAt(stop);
        read.Run();
        return read.Outputs.ToArray();
    }

    private Prediction? Collect(double[][] moved, double[][] values)
    {
        double[][] jet = [.. Enumerable.Range(0, layers).Select(_ => new double[problem.Observations.Count])];
        foreach (var (i, observation) in problem.Observations.Index())
        {
            int first = Array.BinarySearch(stops, problem.StepsTo(observation.From)), last = Array.BinarySearch(stops, problem.StepsTo(observation.To));
            int place = places[observation.Observable];
            for (int layer = 0; layer < layers; layer++)
            {
                if (!problem.Observables[observation.Observable].IsSummed) jet[layer][i] = values[last][(layer * readCount) + place];
                for (int stop = first + 1; stop <= last; stop++) jet[layer][i] += moved[stop][(layer * summedCount) + place];
                if (!(Math.Abs(jet[layer][i]) < 1e100)) return null;
            }
        }

        return new(jet[0], jet[1..]);
    }
}
