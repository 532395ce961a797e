using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Jobs;
using MalariaHpc.Studies;

namespace MalariaHpc.Tests.Studies;

/// <summary>The smallest study, which needs nothing but its place in the list.</summary>
[Quick]
public sealed class NewStudyTests
{
    private const string Job = """
        model = "bednets"
        time.end = 1
        sweep.b = [0.25, 0.5]
        scaling.factor = 4
        """;

    [Fact]
    public void A_study_in_the_list_has_its_keys_read_and_its_table_written()
    {
        using var box = new Sandbox();
        var job = JobReader.Parse(Job, box.PathOf("job.toml"), [], [.. StudyList.All, new ScalingStudy()]);
        var results = box.Run(job);

        Assert.Equal([1, 2], results.Read("scaled").Select(row => row["value"]));
        Assert.Equal(job.Tables.Order(), results.Record.Tables.Order());
        Assert.Contains("unknown key 'scaling'", Assert.Throws<InputException>(() => box.Read(Job)).Message);
    }

    private sealed class ScalingStudy : IStudy
    {
        public IReadOnlyList<string> JobKeys => ["scaling"];

        public Experiment Read(JobDraft job, Experiment experiment)
        {
            if (job.Root["scaling"] is not { } section) return experiment;
            double factor = section.AsTable().Allow(["factor"]).Require("factor").AsNumber();
            job.AddTask(prepared => new ScalingTask(prepared, factor), ScalingTask.Schema);
            return experiment;
        }
    }

    private sealed class ScalingTask(Experiment experiment, double factor) : IPointTask
    {
        public static TableSchema Schema { get; } = TableSchema.Of("scaled", new Column("value"));

        public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
        {
            for (int point = points.First; point < points.End; point++)
            {
                double swept = experiment.Sweep.ValuesAt(point)[0];
                results[Schema].Begin(experiment.ScenarioOf(point, 0), experiment.Policies[0].Name).Add(factor * swept);
            }
        }
    }
}
