using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Cpu;

namespace MalariaHpc.Benchmarks.Engine;

/// <summary>Statements compiled for one tile, and run for a fixed number of path-steps.</summary>
internal sealed class TileRoutine
{
    /// <summary>A multiple of every tile's length.</summary>
    public const int PathSteps = 1 << 22;

    private const int StepsPerPath = 1000;

    private readonly CpuCode code;
    private readonly Tile tile;

    public TileRoutine(IReadOnlyList<Statement> start, IReadOnlyList<Statement> step)
    {
        code = new([start, step], [StepProgram.Path]);
        var memory = new LaneMemory(code).Prepare(code.TileLanes);
        for (int lane = 0; lane < code.TileLanes; lane++) memory.Column(StepProgram.Path)[lane] = lane;
        tile = new Tile().Place(memory);
    }

    public void Run()
    {
        for (int n = 0; n < PathSteps / code.TileLanes; n++)
        {
            tile.SetStep(n % StepsPerPath);
            if (n % StepsPerPath == 0) tile.Run(code.Routines[0]);
            tile.Run(code.Routines[1]);
        }
    }
}
