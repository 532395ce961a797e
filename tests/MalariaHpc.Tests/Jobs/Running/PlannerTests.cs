using System.Collections.Concurrent;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Devices;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Jobs.Running;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Folders;

namespace MalariaHpc.Tests.Jobs.Running;

/// <summary>Optimising may cost more than the paths, so it matters who does it and how often.</summary>
public sealed class PlannerTests
{
    private const string Optimised = """
        time = { end = 2, step = 0.5 }
        noise.beta = 0.1
        policies.best.optimize = "deterministic"
        sweep.gamma = [1, 1.1, 1.2, 1.3, 1.4, 1.5]

        """;

    [Theory]
    [InlineData(100, 2, 3, new[] { 2, 3 })]
    [InlineData(17000, 2, 3, new[] { 2, 3 })]
    [InlineData(17000, 2, 4, new[] { 1, 2 })]
    public void A_shard_optimises_only_the_points_that_it_runs(int paths, int index, int count, int[] expected)
    {
        using var trial = new Trial($"{Optimised}ensemble.paths = {paths}");
        Assert.Equal(expected, new Witness(trial).Run(new(index, count), new CpuDevice(3), default));
    }

    [Fact]
    public void A_resumed_point_is_not_optimised_again()
    {
        using var trial = new Trial($"{Optimised}ensemble.paths = 17000");
        using var stop = new CancellationTokenSource();
        var first = new Witness(trial);
        var stopping = new WatchedDevice { BeforeBatch = WatchedDevice.StopAt(1, stop) };
        Assert.ThrowsAny<OperationCanceledException>(() => first.Run(new(1, 3), stopping, stop.Token));
        Assert.Equal([1], new Witness(trial).Run(new(1, 3), new CpuDevice(1), default));
    }

    /// <summary>Stands in for the optimiser, and notes what it is asked for. Its checkpoints are real.</summary>
    private sealed class Witness(Trial trial) : IPlanner, IRunStore
    {
        private readonly ConcurrentBag<int> planned = [];
        private readonly ResultFolder folder = JobFolder.Claim(trial.Out, trial.Job, overwrite: false);
        private WorkFolder work;

        public int PointsAtOnce => 4;

        public int[] Run(Shard shard, IDevice device, CancellationToken cancellation) =>
            FolderWriter.ForWork(folder, writer => Run(writer, shard, device, cancellation));

        private int[] Run(FolderWriter writer, Shard shard, IDevice device, CancellationToken cancellation)
        {
            work = new(writer, onDamage: Assert.Fail);
            return RunShard(shard, device, cancellation);
        }

        private int[] RunShard(Shard shard, IDevice device, CancellationToken cancellation)
        {
            var plan = new Plan(trial.Job.Experiment, planner: this);
            UnitRange points = Inventory.PointsOf(plan, shard.UnitsOf(plan));
            var range = new PointRange((int)points.First, (int)points.Count);
            var run = new EnsembleRun(plan, [device], shard.UnitsOf(plan), [range], this);
            try
            {
                run.Run(cancellation);
                return [.. planned.Order()];
            }
            finally
            {
                foreach (OpenPoint point in run.OpenPoints) work.Save(point, shard, isFinished: false);
            }
        }

        public double[] Plan(PointRange points, Worker worker, ResultBatch results)
        {
            foreach (int point in Enumerable.Range(points.First, points.Count)) planned.Add(point);
            return new double[points.Count * trial.Job.Experiment.ScheduleLength];
        }

        public OpenPoint Resume(int point, UnitRange units) =>
            work.Read(point, work.Shares((number, _) => number == point), default);

        public void Add(PointRange points, ResultBatch results)
        {
        }

        public void AddShare(OpenPoint share)
        {
        }

        public void Tick(EnsembleRun run)
        {
        }
    }
}
