using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Report.Reading;

/// <summary>The statistics and single paths of the first few variables, in the scenarios that are drawn.</summary>
internal sealed class SeriesData
{
    private const int MostPaths = 3;

    private readonly List<int> drawn;
    private readonly OrderedDictionary<string, Course[]> courses = [];

    public SeriesData(ReportedRun run, int mostVariables)
    {
        drawn = run.Grid.Drawn;
        var names = new HashSet<string>();
        foreach (Entry entry in run.Entries("series", drawn))
        {
            Spread ??= new(entry);
            string variable = entry.Text("variable");
            if (names.Add(variable) && courses.Count < mostVariables)
                courses[variable] = [.. drawn.Select(_ => new Course(new Trace(run.End, Spread.Centre)))];
            if (Find(entry) is not { } course) continue;
            course.Statistics.Add(entry);
            course.Failed = Math.Max(course.Failed, (long)entry["failed"]);
        }

        AllVariables = names.Count;
        Variables = [.. courses.Keys];
        if (run.HasSpread) ReadPaths(run);
    }

    /// <summary>Null if the job records no series.</summary>
    public Spread? Spread { get; }

    public int AllVariables { get; }

    public List<string> Variables { get; }

    public bool IsThinned => courses.Values.Any(scenarios => scenarios[0].Statistics.IsThinned);

    public Trace Of(string variable, int scenario) => courses[variable][drawn.IndexOf(scenario)].Statistics;

    public List<Trace> Paths(string variable, int scenario) => courses[variable][drawn.IndexOf(scenario)].Paths;

    public long MostFailed(List<string> variables)
    {
        long most = 0;
        foreach (Course course in variables.SelectMany(variable => courses[variable]))
            most = Math.Max(most, course.Failed);
        return most;
    }

    private Course? Find(Entry entry) =>
        courses.GetValueOrDefault(entry.Text("variable"))?[drawn.IndexOf(entry.Scenario)];

    private void ReadPaths(ReportedRun run)
    {
        // Where many paths were kept, each scenario is read only as far as its first few.
        bool hasMany = run.Job.Table("output")["paths"]?.AsNumber() > 10 * MostPaths;
        IEnumerable<Entry> entries = hasMany
            ? drawn.SelectMany(scenario => run.Entries("paths", [scenario]).TakeWhile(IsShown))
            : run.Entries("paths", drawn).Where(IsShown);
        foreach (Entry entry in entries)
        {
            if (Find(entry) is not { } course) continue;
            while (course.Paths.Count <= entry["path"]) course.Paths.Add(new(run.End, "value"));
            course.Paths[(int)entry["path"]].Add(entry);
        }

        static bool IsShown(Entry entry) => entry["path"] < MostPaths;
    }

    private sealed record Course(Trace Statistics)
    {
        public List<Trace> Paths { get; } = [];

        public long Failed { get; set; }
    }
}
