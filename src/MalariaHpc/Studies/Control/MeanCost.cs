namespace MalariaHpc.Studies.Control;

/// <summary>The cost of a schedule, as the mean over the same paths at every call.</summary>
internal sealed class MeanCost : IObjective
{
    /// <summary>Paths are summed in this many parts, and then the parts in order, whatever the threads.</summary>
    private const int MostParts = 16;

    private readonly int paths;
    private readonly int lanes;
    private readonly ParallelLoop loop;
    private readonly Lazy<AdjointRunner>[] runners;
    private readonly Iterate[] parts;

    /// <param name="program">What each path runs.</param>
    /// <param name="inputs">The point's swept values.</param>
    /// <param name="box">The bounds on the schedule.</param>
    /// <param name="paths">A power of two, and no fewer than the program's lanes.</param>
    /// <param name="loop">The threads that may work on it.</param>
    public MeanCost(AdjointProgram program, double[] inputs, Box box, int paths, ParallelLoop loop)
    {
        Box = box;
        this.paths = paths;
        this.loop = loop;
        lanes = program.Lanes;
        parts = [.. Enumerable.Range(0, Math.Min(MostParts, paths / lanes)).Select(_ => new Iterate(box.Length))];
        runners = [.. parts.Select(_ => new Lazy<AdjointRunner>(() => new(program, inputs, loop.Cancellation)))];
    }

    public Box Box { get; }

    public void Evaluate(Iterate iterate)
    {
        Run(iterate.Values, 0, withGradient: true);
        iterate.Clear();
        foreach (Iterate part in parts)
        {
            iterate.Cost += part.Cost / paths;
            iterate.Size += part.Size / paths;
            Vectors.AddScaled(iterate.Gradient, 1.0 / paths, part.Gradient);
            Vectors.AddScaled(iterate.Curvature, 1.0 / paths, part.Curvature);
        }
    }

    /// <summary>The cost alone, by one forward solve of each path; infinite if a path fails.</summary>
    /// <param name="schedule">The controls.</param>
    /// <param name="heldOut">Whether to take as many other paths, which <see cref="Evaluate"/> never sees.</param>
    public double Of(double[] schedule, bool heldOut = false)
    {
        Run(schedule, heldOut ? paths : 0, withGradient: false);
        double cost = 0;
        foreach (Iterate part in parts) cost += part.Cost / paths;
        return double.IsFinite(cost) ? cost : double.PositiveInfinity;
    }

    private void Run(double[] schedule, int firstPath, bool withGradient) => loop.For(parts.Length, (part, thread) =>
    {
        AdjointRunner runner = runners[thread].Value;
        int each = paths / parts.Length;
        parts[part].Clear();
        for (int done = 0; done < each; done += lanes)
        {
            runner.Forward(schedule, firstPath + (part * each) + done, parts[part]);
            if (withGradient) runner.Backward(schedule, parts[part]);
        }
    });
}
