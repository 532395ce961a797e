using MalariaHpc.Compiler.Programs;
using MalariaHpc.Compiler.Schemes;
using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Studies.Diagnostics;

/// <summary>The draws of those early paths on which some drawn value is least or greatest.</summary>
internal static class ExtremeDraws
{
    /// <summary>The symbols of the drawn values, as <see cref="Simulation.DrawnModel"/> holds them.</summary>
    public static Expr[] Inputs(Simulation simulation) =>
        [.. simulation.Setups.SelectMany(setup => setup.Drawn).Select(Expr.Input)];

    /// <summary>
    /// For each point, the values of <see cref="Inputs"/> on each such path. With no draws, one empty row.
    /// </summary>
    public static double[][][] At(Experiment experiment, int[] points)
    {
        Expr[] inputs = Inputs(experiment.Simulation);
        if (inputs.Length == 0) return [.. points.Select(_ => (double[][])[[]])];

        Experiment drawing = OnlyDrawing(experiment, inputs);
        using var device = new CpuDevice(1);
        using var runner = device.Open(drawing.Programs());
        return [.. points.Select(AtPoint)];

        double[][] AtPoint(int point)
        {
            double[][] draws = new double[inputs.Length][];
            int paths = (int)Math.Min(experiment.Paths, Pilot.Paths);
            runner.Observe(drawing.Batch(new(point, 1), 0, paths, []), (_, cell, values) =>
            {
                if (cell < draws.Length) draws[cell] = values.ToArray();
            }, new());

            IEnumerable<int> extremes = draws.SelectMany(Ends).Distinct();
            return [.. extremes.Select(path => Array.ConvertAll(draws, values => values[path]))];
        }
    }

    private static int[] Ends(double[] values) =>
        [Array.IndexOf(values, values.Max()), Array.IndexOf(values, values.Min())];

    /// <summary>
    /// One step of the model without its flows, in which no path can fail, with the draws as its outcomes.
    /// </summary>
    private static Experiment OnlyDrawing(Experiment experiment, Expr[] inputs)
    {
        var policy = Policy.Default(experiment.Model.At);
        var simulation = new Simulation
        {
            Model = experiment.Model with { Flows = [] },
            Policy = policy,
            Time = experiment.Time with { Steps = 1, StepsPerRecord = 1 },
            Scheme = SchemeList.EulerMaruyama,
            Precision = Kind.Double,
            Seed = experiment.Simulation.Seed,
            Setups = [.. experiment.Simulation.Setups.Where(setup => setup.Drawn.Count > 0)],
            Outcomes = [.. inputs.Select(input => new Outcome(input.Name, input, []))],
        };
        return experiment with { Simulation = simulation, Policies = [policy] };
    }
}
