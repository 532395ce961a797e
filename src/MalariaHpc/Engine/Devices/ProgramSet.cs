using MalariaHpc.Compiler.Programs;

namespace MalariaHpc.Engine.Devices;

/// <summary>
/// Programs with the same inputs that run on the same paths: the policies of a job. The first is the baseline.
/// </summary>
internal sealed class ProgramSet(params IReadOnlyList<StepProgram> programs)
{
    public IReadOnlyList<StepProgram> Programs { get; } = programs;

    /// <summary>The steps that one path takes under all the programs.</summary>
    public long StepsPerPath { get; } = programs.Sum(program => (long)program.Steps);
}
