using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Language.Expressions;
using MalariaHpc.Language.Text;

namespace MalariaHpc.Studies;

/// <summary>
/// One question that the engine answers. A study reads its own keys, and adds to the job what they ask for: setups for
/// each path, a preparation, a planner, or tasks for each point with their tables. It opens no file and prints nothing.
/// </summary>
internal interface IStudy
{
    /// <summary>The keys at the top of a job that are this study's.</summary>
    IReadOnlyList<string> JobKeys => [];

    /// <summary>Whether the study makes paths differ, so that a job needs more than one.</summary>
    bool IsRandom(TomlTable root) => false;

    /// <summary>The functions that it adds to outcomes, by name.</summary>
    IEnumerable<(string Name, ScopedFunction Function)> OutcomeFunctions(JobDraft job) => [];

    /// <summary>
    /// Called for every job, with or without the keys, once its model, policies, sweep and outputs are known.
    /// </summary>
    Experiment Read(JobDraft job, Experiment experiment) => experiment;
}
