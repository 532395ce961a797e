using System.Runtime.CompilerServices;
using MalariaHpc.Compiler.Programs;
using MalariaHpc.Engine.Cpu;
using static MalariaHpc.Studies.Control.AdjointProgram;

namespace MalariaHpc.Studies.Control;

/// <summary>One thread's run of an <see cref="AdjointProgram"/>. It keeps the history of one block of paths, and never more.</summary>
internal sealed class AdjointRunner
{
    private const int StepsPerLook = 256;

    private readonly AdjointProgram program;
    private readonly CancellationToken cancellation;
    private readonly LaneMemory memory;
    private readonly Tile[] tiles;
    private readonly CompiledStatement[][] routines;
    private readonly int[] controls, taped, slopes, curvatures;
    private readonly double[] tape;
    private readonly int lanes, steps;

    public AdjointRunner(AdjointProgram program, double[] inputs, CancellationToken cancellation)
    {
        (this.program, this.cancellation, lanes, steps, routines) = (program, cancellation, program.Lanes, program.Steps, [.. program.Code.Routines]);
        memory = new LaneMemory(program.Code).Prepare(lanes);
        tiles = [.. Enumerable.Range(0, ((lanes - 1) / program.Code.TileLanes) + 1).Select(tile => new Tile().Place(memory, tile * program.Code.TileLanes))];
        (controls, taped, slopes, curvatures) = (Places(program.Controls), Places(program.Tape), Places(program.Slopes), Places(program.Curvatures));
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
            Span<double> row = Row(n);
            if (lanes == 1) memory.Adjacent(taped[0], taped.Length).CopyTo(row);
            else for (int i = 0; i < taped.Length; i++) memory.Column(taped[i])[..lanes].CopyTo(row[(i * lanes)..]);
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
            Span<double> row = Row(n);
            if (lanes == 1) row.CopyTo(memory.Adjacent(taped[0], taped.Length));
            else for (int i = 0; i < taped.Length; i++) row.Slice(i * lanes, lanes).CopyTo(memory.Column(taped[i]));
            Run(Routine.Backward, n, schedule);
            Collect(n, sum);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Row(int step) => tape.AsSpan(step * taped.Length * lanes, taped.Length * lanes);

    /// <summary>At the end of the run the schedule's last values still hold.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Run(Routine routine, int step, double[] schedule)
    {
        if (step % StepsPerLook == 0) cancellation.ThrowIfCancellationRequested();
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
