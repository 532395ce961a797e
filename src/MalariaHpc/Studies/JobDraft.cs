using MalariaHpc.Compiler.Simulations;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Engine.Results;
using MalariaHpc.Language;
using MalariaHpc.Language.Models;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies;

/// <summary>
/// Work that precedes all scenarios and changes the experiment, such as a fit. Its rows and notices belong to scenario
/// 0.
/// </summary>
internal delegate Experiment Preparation(Experiment experiment, Worker worker, ResultBatch results);

/// <summary>
/// A job while it is being read. Each part of the reader takes its keys from <see cref="Root"/> and adds what they ask
/// for.
/// </summary>
internal sealed class JobDraft(TomlTable root, InputFiles files, Model model)
{
    private readonly Dictionary<string, string> setBy = [];

    public TomlTable Root => root;

    public InputFiles Files => files;

    /// <summary>With the overrides and swept values read so far.</summary>
    public Model Model { get; set; } = model;

    public Scopes Scopes { get; } = Scopes.Of(model);

    public required TimeGrid Time { get; init; }

    /// <summary>Further values to check, over the model's names, time and the swept inputs.</summary>
    public List<Requirement> Requirements { get; } = [];

    /// <summary>What outcomes need each path to work out at its start. They run after all draws.</summary>
    public List<IPathSetup> OutcomeSetups { get; } = [];

    public List<Preparation> Preparations { get; } = [];

    public Func<Experiment, IPlanner>? Planner { get; set; }

    /// <summary>Making a task must cost little, since merging makes them too.</summary>
    public List<TaskMaker> Tasks { get; } = [];

    /// <summary>
    /// The tables that studies will write, so that a file in the way of one is found before the work.
    /// </summary>
    public List<TableSchema> Tables { get; } = [];

    public List<Notice> Notices { get; } = [];

    /// <summary>
    /// Adds work for each point, made from the prepared experiment, and names the tables that it writes.
    /// </summary>
    public void AddTask(Func<Experiment, IPointTask> make, params IEnumerable<TableSchema> tables)
    {
        Tasks.Add((prepared, _) => make(prepared));
        Tables.AddRange(tables);
    }

    /// <summary>
    /// The quantity that a key names, which must have one of these roles: state, parameter, control, term, flow.
    /// </summary>
    public Quantity Find(string name, Location at, params string[] roles)
    {
        Quantity? found = Model.Find(name);
        if (found is not null && HasRole(found)) return found;

        string wanted = roles.Length == 1 ? roles[0] : $"{string.Join(", ", roles[..^1])} or {roles[^1]}";
        if (found is not null) throw at.Error($"'{name}' is a {Scopes.RoleOf(found)}, not a {wanted}");
        IEnumerable<string> candidates = Model.Quantities.Where(HasRole).Select(quantity => quantity.Name);
        throw at.Error($"the model has no {wanted} '{name}'{Spelling.Hint(name, candidates)}");

        bool HasRole(Quantity quantity) => roles.Contains(Scopes.RoleOf(quantity));
    }

    /// <summary>Notes that a key sets a name, and refuses a second key that sets it.</summary>
    public void Claim(string name, TomlValue key)
    {
        if (setBy.TryAdd(name, key.FullKey)) return;
        throw key.KeyAt.Error($"'{name}' is set twice, by {setBy[name]} and by {key.FullKey}; keep one");
    }
}
