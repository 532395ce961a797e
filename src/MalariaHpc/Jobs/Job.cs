using System.Collections.Concurrent;
using MalariaHpc.Engine.Cpu;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language;
using MalariaHpc.Language.Text;
using MalariaHpc.Storage.Folders;
using MalariaHpc.Studies;

namespace MalariaHpc.Jobs;

/// <summary>A job file, read and checked.</summary>
internal sealed class Job
{
    /// <summary>
    /// Rises with each release that corrects a result. <see cref="Corrections"/> says which jobs each one touches.
    /// </summary>
    public const int NumericsVersion = 2;

    private readonly JobDraft draft;
    private readonly ConcurrentDictionary<int, IReadOnlyList<string>> correctionsByVersion = [];

    public Job(JobDraft draft, Experiment experiment, int keptPaths)
    {
        this.draft = draft;
        Experiment = experiment;
        KeptPaths = keptPaths;
        Text = TomlWriter.Write(draft.Root);
        IEnumerable<InputFile> data = Files.Where(file => file.Path != experiment.Model.At.File);
        Identity = JobIdentity.Of(Text, experiment.Model.CanonicalText, data.Select(file => file.Bytes));
    }

    /// <summary>The job file as the user named it.</summary>
    public string Path => draft.Root.At.File;

    /// <summary>The job with its overrides applied, in canonical form, naming the frozen copies of its files.</summary>
    public string Text { get; }

    /// <summary>Differs when the job, its model or its data do, but not for a comment or the layout.</summary>
    public string Identity { get; }

    public IReadOnlyList<InputFile> Files => draft.Files.All;

    /// <summary>Before any fit.</summary>
    public Experiment Experiment { get; }

    public int KeptPaths { get; }

    /// <summary>The names of the tables that a run will write.</summary>
    public List<string> Tables =>
    [
        .. EnsembleTables.NamesFor(Experiment),
        .. KeptPaths > 0 ? (string[])[Engine.Ensembles.KeptPaths.Schema.Name] : [],
        .. draft.Tables.Select(table => table.Name),
    ];

    /// <summary>What reading the job found worth a warning.</summary>
    public IReadOnlyList<Notice> Notices => draft.Notices;

    /// <summary>
    /// The plan before any fit. It has the shape of the real one, so it serves to count, divide and conclude the work.
    /// </summary>
    public Plan Outline => field ??= PlanOutline();

    /// <summary><see cref="Corrections.Since"/>, searched once however often the job's folder is looked at.</summary>
    public IReadOnlyList<string> CorrectionsSince(int numericsVersion) =>
        correctionsByVersion.GetOrAdd(numericsVersion, version => Corrections.Since(version, this));

    /// <summary>Does whatever precedes the scenarios, and gives the plan to run.</summary>
    public Plan Prepare(Worker worker)
    {
        if (draft.Preparations.Count == 0) return Outline;
        var results = new ResultBatch();
        return PlanFor(Prepared(worker, results), (_, _) => new PreparedResults(results));
    }

    private Plan PlanOutline()
    {
        if (draft.Preparations.Count == 0) return PlanFor(Experiment);
        return PlanFor(Experiment with { Prepared = new(PrepareAlone) });
    }

    private Experiment Prepared(Worker worker, ResultBatch results)
    {
        Experiment experiment = Experiment;
        foreach (Preparation prepare in draft.Preparations) experiment = prepare(experiment, worker, results);
        return experiment;
    }

    private Experiment PrepareAlone()
    {
        using var device = new CpuDevice(threads: 1);
        using var worker = new Worker(device);
        return Prepared(worker, new());
    }

    private Plan PlanFor(Experiment experiment, params IEnumerable<TaskMaker> more) =>
        new(experiment, KeptPaths, draft.Planner?.Invoke(experiment), [.. more, .. draft.Tasks]);

    /// <summary>Every shard prepares; the one that owns the first point reports it.</summary>
    private sealed class PreparedResults(ResultBatch prepared) : IPointTask
    {
        public void Run(PointRange points, double[] schedules, Worker worker, ResultBatch results)
        {
            if (points.First == 0) results.Append(prepared);
        }
    }
}
