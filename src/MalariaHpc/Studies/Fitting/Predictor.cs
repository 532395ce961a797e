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
    private const int StepsPerCancellationCheck = 256;

    /// <summary>As in <see cref="RungeKutta4"/>, a compartment may overdraw by this share of what it held.</summary>
    private const double Rounding = 2e-15;

    private readonly FitProblem problem;
    private readonly CancellationToken cancellation;
    private readonly CompiledFormula.Evaluator start, step;
    private readonly CompiledFormula.Evaluator? read;
    private readonly int layers;
    private readonly int summedCount, readCount;
    private readonly int[] compartments;

    /// <summary>Where the jet of the states starts among a formula's inputs, and how long it is.</summary>
    private readonly int firstState, stateJetLength;

    /// <summary>For each observable, its place among those that are summed, or among those that are read.</summary>
    private readonly int[] places;

    /// <summary>Every time at which a period starts or ends or a value is read, in steps.</summary>
    private readonly double[] stops;

    public Predictor(FitProblem problem, TangentStep code, CancellationToken cancellation)
    {
        this.problem = problem;
        this.cancellation = cancellation;
        start = code.Start.NewEvaluator();
        step = code.Step.NewEvaluator();
        read = code.Read?.NewEvaluator();
        layers = code.Layers;
        firstState = TangentStep.Leading + problem.Estimates.Count;
        stateJetLength = layers * problem.Model.States.Count;
        compartments = [.. Enumerable.Range(0, problem.Model.States.Count).Where(IsCompartment)];

        places = new int[problem.Observables.Count];
        foreach (var (i, observable) in problem.Observables.Index())
            places[i] = observable.IsSummed ? summedCount++ : readCount++;

        var times = problem.Observations.SelectMany(observation => (double[])[observation.From, observation.To]);
        stops = [.. times.Select(problem.StepsTo).Distinct().Order()];

        bool IsCompartment(int state) => !problem.Model.States[state].IsSigned;
    }

    /// <summary>Null where a path of the engine would fail: below zero, or on anything that is not finite.</summary>
    public Prediction? At(double[] estimates)
    {
        estimates.CopyTo(start.Inputs[TangentStep.Leading..]);
        start.Run();
        estimates.CopyTo(step.Inputs[TangentStep.Leading..]);
        start.Outputs.CopyTo(step.Inputs[firstState..]);
        if (compartments.Any(i => !(start.Outputs[i] >= 0))) return null;

        // Each stop keeps what was moved since the one before: a difference of running totals would lose a small count
        // after a large outbreak.
        double[][] moved = new double[stops.Length][];
        double[][] values = new double[stops.Length][];
        double[] sum = new double[layers * summedCount];
        int taken = 0;
        for (int stop = 0; stop < stops.Length; stop++)
        {
            int wholeSteps = (int)stops[stop];
            if (!Advance(taken, wholeSteps, sum)) return null;
            taken = wholeSteps;
            moved[stop] = sum;
            sum = new double[sum.Length];
            values[stop] = Visit(stops[stop], moved[stop], sum);
        }

        return Collect(moved, values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Advance(int from, int to, double[] sum)
    {
        Span<double> inputs = step.Inputs;
        Span<double> state = inputs[firstState..];
        ReadOnlySpan<double> outputs = step.Outputs;
        double tiny = Positivity.Tiny(Kind.Double);
        inputs[TangentStep.ShareInput] = 1;
        for (int n = from; n < to; n++)
        {
            if (n % StepsPerCancellationCheck == 0) cancellation.ThrowIfCancellationRequested();
            inputs[TangentStep.ClockInput] = n;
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

    /// <summary>
    /// Goes from the last whole step to a stop and reads there. The path itself stays on the steps, so it is the one
    /// that the job then runs.
    /// </summary>
    private double[] Visit(double stop, double[] movedBefore, double[] movedAfter)
    {
        double whole = Math.Floor(stop);
        if (stop > whole)
        {
            step.Inputs[TangentStep.ClockInput] = whole;
            step.Inputs[TangentStep.ShareInput] = stop - whole;
            step.Run();
            for (int i = 0; i < movedBefore.Length; i++)
            {
                double movedInPart = step.Outputs[stateJetLength + i];
                movedBefore[i] += movedInPart;
                movedAfter[i] = -movedInPart;
            }
        }

        if (read is null) return [];
        step.Inputs.CopyTo(read.Inputs);
        if (stop > whole) step.Outputs[..stateJetLength].CopyTo(read.Inputs[firstState..]);
        read.Inputs[TangentStep.ClockInput] = problem.Time.TimeAt(stop);
        read.Run();
        return read.Outputs.ToArray();
    }

    private Prediction? Collect(double[][] moved, double[][] values)
    {
        double[][] jet = [.. Enumerable.Range(0, layers).Select(_ => new double[problem.Observations.Count])];
        foreach (var (i, observation) in problem.Observations.Index())
        {
            int first = Array.BinarySearch(stops, problem.StepsTo(observation.From));
            int last = Array.BinarySearch(stops, problem.StepsTo(observation.To));
            int place = places[observation.Observable];
            bool isSummed = problem.Observables[observation.Observable].IsSummed;
            for (int layer = 0; layer < layers; layer++)
            {
                double value = isSummed ? 0 : values[last][(layer * readCount) + place];
                for (int stop = first + 1; stop <= last; stop++) value += moved[stop][(layer * summedCount) + place];
                if (!(Math.Abs(value) < 1e100)) return null;
                jet[layer][i] = value;
            }
        }

        return new(jet[0], jet[1..]);
    }
}
