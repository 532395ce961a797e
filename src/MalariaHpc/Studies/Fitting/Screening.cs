using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Fitting;

/// <summary>Runs many points of the box as one batch on the engine, to find where a search is worth starting.</summary>
internal static class Screening
{
    public const int Points = 1024;

    /// <summary>Observations are interpolated between at most so many records, which is ample for ranking.</summary>
    private const int MostRecords = 2048;

    /// <summary>Starts that are closer than this in every coordinate would mostly end in the same place.</summary>
    private const double Apart = 0.15;

    /// <summary>Places in the <see cref="UnitBox"/>, the best first. There are none if the model fails everywhere.</summary>
    public static List<double[]> BestStarts(FitProblem problem, int count, Worker worker)
    {
        var box = new UnitBox(problem.Estimates);
        var likelihood = new Likelihood(problem, worker.Cancellation);
        double[][] places = [.. Enumerable.Range(0, Points).Select(point => Place(problem, point))];
        var (time, records) = Record(problem, [.. places.SelectMany(box.ValuesAt)], worker);
        (int Cell, double Weight)[][] blends = [.. problem.Observations.Select(observation => Blend(problem, observation, time).ToArray())];
        double[] scores = [.. Enumerable.Range(0, Points).Select(point => likelihood.Roughly([.. blends.Select(blend => Mix(blend, point))]))];

        var starts = new List<double[]>();
        foreach (int point in Enumerable.Range(0, Points).Where(point => double.IsFinite(scores[point])).OrderBy(point => scores[point]))
        {
            if (starts.Count < count && starts.TrueForAll(start => start.Zip(places[point], (a, b) => Math.Abs(a - b)).Max() >= Apart)) starts.Add(places[point]);
        }

        return starts;

        double Mix((int Cell, double Weight)[] blend, int point)
        {
            double sum = 0;
            foreach (var (cell, weight) in blend) sum += weight * records[cell][point];
            return sum;
        }
    }

    /// <summary>Pseudo-random, but the same for any seed. A range from zero often spans decades, so every other point crowds towards its foot.</summary>
    private static double[] Place(FitProblem problem, int point) => [.. problem.Estimates.Select(estimate =>
    {
        double u = (Fingerprint.Of((ulong)point).With(estimate.Name).Low >> 11) / (double)(1L << 53);
        return estimate.Min == 0 && point % 2 == 1 ? u * u * u * u : u;
    })];

    private static (TimeGrid Time, double[][] Cells) Record(FitProblem problem, double[] inputs, Worker worker)
    {
        var (model, observed) = problem.Instrumented();
        int steps = Math.Max(1, (int)Math.Ceiling(problem.Observations.Max(observation => problem.StepsTo(observation.To))));
        TimeGrid time = problem.Time with { Steps = steps, StepsPerRecord = ((steps - 1) / MostRecords) + 1 };
        StepProgram program = ProgramBuilder.Build(
            new() { Model = model, Policy = problem.Policy, Time = time, Scheme = SchemeList.RungeKutta4, Inputs = problem.Inputs, Series = observed });
        double[][] cells = new double[program.Cells][];
        worker.Runner(new ProgramSet(program)).Observe(new(Points, 0, 1, inputs, []), (_, cell, values) => cells[cell] = values.ToArray(), worker.Aside);
        return (time, cells);
    }

    /// <summary>An observation as a weighted sum of cells. Record r closes the r-th interval.</summary>
    private static IEnumerable<(int Cell, double Weight)> Blend(FitProblem problem, Observation observation, TimeGrid time)
    {
        double from = problem.StepsTo(observation.From), to = problem.StepsTo(observation.To);
        int width = problem.Observables.Count, length = time.StepsPerRecord;
        for (int record = (int)(Math.Min(from, time.Steps - 1) / length); ; record++)
        {
            double start = (double)record * length, end = Math.Min(start + length, time.Steps), share = (Math.Min(to, end) - Math.Max(from, start)) / (end - start);
            if (!problem.Observables[observation.Observable].IsSummed)
            {
                share = (to - start) / (end - start);
                yield return ((record * width) + observation.Observable, 1 - share);
            }

            yield return (((record + 1) * width) + observation.Observable, share);
            if (end >= to) yield break;
        }
    }
}
