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

    /// <summary>Places in the <see cref="UnitBox"/>, the best first; none if the model fails everywhere.</summary>
    public static List<double[]> BestStarts(FitProblem problem, int count, Worker worker)
    {
        double[][] places = [.. Enumerable.Range(0, Points).Select(point => Place(problem, point))];
        double[] losses = RoughLosses(problem, places, worker);
        IEnumerable<int> usable = Enumerable.Range(0, Points).Where(point => double.IsFinite(losses[point]));

        var starts = new List<double[]>();
        foreach (int point in usable.OrderBy(point => losses[point]))
        {
            if (starts.Count >= count) break;
            if (starts.TrueForAll(start => Distance(start, places[point]) >= Apart)) starts.Add(places[point]);
        }

        return starts;
    }

    private static double Distance(double[] from, double[] to) => from.Zip(to, (a, b) => Math.Abs(a - b)).Max();

    /// <summary>Pseudo-random, but the same for any seed.</summary>
    private static double[] Place(FitProblem problem, int point) => [.. problem.Estimates.Select(estimate =>
    {
        double u = (Fingerprint.Of((ulong)point).With(estimate.Name).Low >> 11) / (double)(1L << 53);

        // A range from zero often spans decades, so every other point crowds towards its foot.
        return estimate.Min == 0 && point % 2 == 1 ? u * u * u * u : u;
    })];

    private static double[] RoughLosses(FitProblem problem, double[][] places, Worker worker)
    {
        var box = new UnitBox(problem.Estimates);
        var likelihood = new Likelihood(problem, worker.Cancellation);
        TimeGrid time = RecordingGrid(problem);
        double[][] cells = Record(problem, time, [.. places.SelectMany(box.ValuesAt)], worker);
        (int Cell, double Weight)[][] blends =
            [.. problem.Observations.Select(observation => Blend(problem, observation, time).ToArray())];
        return [.. Enumerable.Range(0, Points).Select(LossAt)];

        double LossAt(int point)
        {
            double[] fitted = new double[blends.Length];
            for (int n = 0; n < fitted.Length; n++)
            {
                foreach (var (cell, weight) in blends[n]) fitted[n] += weight * cells[cell][point];
            }

            return likelihood.Roughly(fitted);
        }
    }

    /// <summary>The job's steps, as far as the last observation.</summary>
    private static TimeGrid RecordingGrid(FitProblem problem)
    {
        double last = problem.Observations.Max(observation => problem.StepsTo(observation.To));
        int steps = Math.Max(1, (int)Math.Ceiling(last));
        return problem.Time with { Steps = steps, StepsPerRecord = ((steps - 1) / MostRecords) + 1 };
    }

    /// <summary>The series of the observables: by cell, then by point.</summary>
    private static double[][] Record(FitProblem problem, TimeGrid time, double[] inputs, Worker worker)
    {
        var (model, observed) = problem.Instrumented();
        StepProgram program = ProgramBuilder.Build(new()
        {
            Model = model,
            Policy = problem.Policy,
            Time = time,
            Scheme = SchemeList.RungeKutta4,
            Inputs = problem.Inputs,
            Series = observed,
        });
        var batch = new PathBatch(Scenarios: Points, FirstPath: 0, Paths: 1, inputs, Table: []);
        double[][] cells = new double[program.Cells][];
        var runner = worker.Runner(new ProgramSet(program));
        runner.Observe(batch, (_, cell, values) => cells[cell] = values.ToArray(), worker.Aside);
        return cells;
    }

    /// <summary>An observation as a weighted sum of cells. Record r closes the r-th interval.</summary>
    private static IEnumerable<(int Cell, double Weight)> Blend(
        FitProblem problem, Observation observation, TimeGrid time)
    {
        double from = problem.StepsTo(observation.From);
        double to = problem.StepsTo(observation.To);
        int length = time.StepsPerRecord;
        for (int record = (int)(Math.Min(from, time.Steps - 1) / length); ; record++)
        {
            double start = (double)record * length;
            double end = Math.Min(start + length, time.Steps);
            if (problem.Observables[observation.Observable].IsSummed)
            {
                double overlap = Math.Min(to, end) - Math.Max(from, start);
                yield return (CellOf(record + 1), overlap / (end - start));
            }
            else
            {
                double share = (to - start) / (end - start);
                yield return (CellOf(record), 1 - share);
                yield return (CellOf(record + 1), share);
            }

            if (end >= to) yield break;
        }

        int CellOf(int record) => (record * problem.Observables.Count) + observation.Observable;
    }
}
