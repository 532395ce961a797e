using System.Runtime.CompilerServices;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Cpu;
using static MalariaHpc.Studies.Control.AdjointProgram;

namespace MalariaHpc.Studies.Control;

/// <summary>One thread's run of an <see cref="AdjointProgram"/>. It keeps one block of paths' history.</summary>
internal sealed class AdjointRunner
{
    private const int StepsPerCancellationCheck = 256;

    private readonly AdjointProgram program;
    private readonly CancellationToken cancellation;
    private readonly int lanes;
    private readonly int steps;
    private readonly LaneMemory memory;
    private readonly Tile[] tiles;
    private readonly CompiledStatement[][] routines;
    private readonly double[] tape;

    /// <summary>The places of the program's slots in the memory.</summary>
    private readonly int[] controls, taped, slopes, curvatures;

    public AdjointRunner(AdjointProgram program, double[] inputs, CancellationToken cancellation)
    {
        this.program = program;
        this.cancellation = cancellation;
        lanes = program.Lanes;
        steps = program.Steps;
        routines = [.. program.Code.Routines];
        memory = new LaneMemory(program.Code).Prepare(lanes);

        int tileLanes = program.Code.TileLanes;
        tiles = new Tile[((lanes - 1) / tileLanes) + 1];
        for (int i = 0; i < tiles.Length; i++) tiles[i] = new Tile().Place(memory, i * tileLanes);

        controls = Places(program.Controls);
        taped = Places(program.Tape);
        slopes = Places(program.Slopes);
        curvatures = Places(program.Curvatures);
        tape = GC.AllocateUninitializedArray<double>(steps * taped.Length * lanes);
        foreach (var (slot, value) in program.Inputs.Zip(inputs)) memory.Column(slot).Fill(value);

        int[] Places(IReadOnlyList<Slot> slots) => [.. slots.Select(program.Code.Layout.PlaceOf)];
    }

    /// <summary>Adds the cost and the size of a block of paths.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward(double[] schedule, int firstPath, Iterate sum)
    {
        Span<double> paths = memory.Column(StepProgram.Path);
        for (int lane = 0; lane < paths.Length; lane++) paths[lane] = firstPath + lane;
        Run(Routine.Start, 0, schedule);
        for (int n = 0; n < steps; n++)
        {
            Run(Routine.Forward, n, schedule);
            SaveToTape(n);
        }

        Run(Routine.Turn, steps, schedule);
        sum.Cost += Total(program.Code.Layout.PlaceOf(Cost));
        sum.Size += Total(program.Code.Layout.PlaceOf(Size));
    }

    /// <summary>Adds the gradient and the curvature of the block that has just run forwards.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward(double[] schedule, Iterate sum)
    {
        Collect(steps - 1, sum);
        for (int n = steps - 1; n >= 0; n--)
        {
            LoadFromTape(n);
            Run(Routine.Backward, n, schedule);
            Collect(n, sum);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SaveToTape(int step)
    {
        Span<double> row = Row(step);
        if (lanes == 1) memory.Adjacent(taped[0], taped.Length).CopyTo(row);
        else for (int i = 0; i < taped.Length; i++) memory.Column(taped[i])[..lanes].CopyTo(row[(i * lanes)..]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void LoadFromTape(int step)
    {
        Span<double> row = Row(step);
        if (lanes == 1) row.CopyTo(memory.Adjacent(taped[0], taped.Length));
        else for (int i = 0; i < taped.Length; i++) row.Slice(i * lanes, lanes).CopyTo(memory.Column(taped[i]));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Row(int step) => tape.AsSpan(step * taped.Length * lanes, taped.Length * lanes);

    /// <summary>At the end of the run the schedule's last values still hold.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Run(Routine routine, int step, double[] schedule)
    {
        if (step % StepsPerCancellationCheck == 0) cancellation.ThrowIfCancellationRequested();
        int first = Math.Min(step, steps - 1) * controls.Length;
        foreach (Tile tile in tiles)
        {
            tile.SetStep(step);
            for (int j = 0; j < controls.Length; j++) tile.SetUniform(controls[j], schedule[first + j]);
            tile.Run(routines[(int)routine]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Collect(int step, Iterate sum)
    {
        for (int j = 0, i = step * controls.Length; j < controls.Length; j++, i++)
        {
            sum.Gradient[i] += Total(slopes[j]);
            sum.Curvature[i] += Total(curvatures[j]);
        }
    }

    /// <summary>Lane after lane, so that the vector width does not matter.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Total(int column)
    {
        double total = 0;
        foreach (double value in memory.Column(column)[..lanes]) total += value;
        return total;
    }
}
