using ILGPU;
using MalariaHpc.Engine.Statistics;

namespace MalariaHpc.Gpu.Kernels;

/// <summary>A <see cref="Binning"/> on the device: a grid if <see cref="FirstEdge"/> is negative, else edges.</summary>
internal struct CellBins
{
    public long Origin;
    public int Shift, Bins, FirstBin, FirstEdge;
}

internal struct HistogramArguments
{
    public CellRows Rows;

    /// <summary>One for each row.</summary>
    public ArrayView<CellBins> Binnings;
    public ArrayView<double> Edges;
    public ArrayView<int> Counts;
}

internal static class HistogramKernel
{
    /// <summary>
    /// A thread takes a strand and adds a run of equal bins at once, so that a cell of one value does not queue every
    /// path at one counter.
    /// </summary>
    public static void CountBins(Index1D strand, HistogramArguments a)
    {
        int block = strand.X / BlockSums.Strands;
        int end = a.Rows.EndOf(block);
        int runBin = 0;
        int runLength = 0;
        CellBins bins = a.Binnings[block / a.Rows.BlocksPerRow];
        for (int i = a.Rows.StartOf(block) + (strand.X % BlockSums.Strands); i < end; i += BlockSums.Strands)
        {
            double value = a.Rows.Values[i];
            if (Keys.Magnitude(value) >= Keys.Infinity) continue;
            int binInCell = bins.FirstEdge < 0 ? OnGrid(bins, Keys.Of(value)) : EdgesUpTo(a.Edges, bins, value);
            int bin = bins.FirstBin + binInCell;
            if (bin != runBin && runLength > 0)
            {
                Atomic.Add(ref a.Counts[runBin], runLength);
                runLength = 0;
            }

            runBin = bin;
            runLength++;
        }

        if (runLength > 0) Atomic.Add(ref a.Counts[runBin], runLength);
    }

    private static int OnGrid(CellBins bins, long key)
    {
        long aboveOrigin = IntrinsicMath.Max(key, bins.Origin) - bins.Origin;
        return (int)IntrinsicMath.Min(aboveOrigin >> bins.Shift, bins.Bins - 1L);
    }

    private static int EdgesUpTo(ArrayView<double> edges, CellBins bins, double value)
    {
        int low = 0, high = bins.Bins - 1;
        while (low < high)
        {
            int middle = (low + high) >> 1;
            bool isAbove = Primitive.LessOrEqual(edges[bins.FirstEdge + middle], value);
            low = Primitive.Select(isAbove, middle + 1, low);
            high = Primitive.Select(isAbove, high, middle);
        }

        return low;
    }
}
