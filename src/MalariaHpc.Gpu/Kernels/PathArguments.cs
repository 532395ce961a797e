using ILGPU;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>
/// The arguments of a step program's kernels, and their only way to memory. Whatever belongs to a path lies in rows
/// with an entry for each lane, so neighbouring threads read and write neighbouring addresses.
/// </summary>
internal struct PathArguments
{
    /// <summary>The slots that last from one launch to the next.</summary>
    public ArrayView<uint> NarrowSlots;
    public ArrayView<ulong> WideSlots;

    public ArrayView<double> Inputs, BatchTable, Tables, Baseline, Cells;
    public long FirstPath;
    public int Lanes, Paths, Steps, StepsPerRecord;

    /// <summary>A launch takes the paths from one step to another. The next record is due at the third.</summary>
    public int FromStep, ToStep, DueStep;

    /// <summary>The records that the launch makes or heads for, counted within <see cref="Cells"/>.</summary>
    public int FirstRecord, EndRecord;

    public readonly uint LoadNarrow(int row, int lane) => NarrowSlots[(row * Lanes) + lane];

    public readonly ulong LoadWide(int row, int lane) => WideSlots[(row * Lanes) + lane];

    public readonly void StoreNarrow(int row, int lane, uint bits) => NarrowSlots[(row * Lanes) + lane] = bits;

    public readonly void StoreWide(int row, int lane, ulong bits) => WideSlots[(row * Lanes) + lane] = bits;

    public readonly double LoadPath(int lane) => FirstPath + (lane % Paths);

    public readonly double LoadInput(int input, int inputs, int lane) => Inputs[(lane / Paths * inputs) + input];

    public readonly double LoadBaseline(int row, int lane) => Baseline[(row * Lanes) + lane];

    public readonly double LookUp(int tableStart, double index) => Tables[tableStart + (int)index];

    public readonly double LookUpInBatch(double index) => BatchTable[(int)index];

    public readonly void StoreCell(int record, int cellsPerRecord, int cell, int lane, double value)
    {
        int row = (record * cellsPerRecord) + cell;
        Cells[(row * Lanes) + lane] = value;
    }

    public readonly int StopBefore(int due) => IntrinsicMath.Min(due, ToStep);

    public readonly int DueAfter(int due) => due + IntrinsicMath.Min(StepsPerRecord, Steps - due);
}
