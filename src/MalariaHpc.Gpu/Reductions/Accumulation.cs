using System.Runtime.InteropServices;
using ILGPU;
using MalariaHpc.Engine.Statistics;
using MalariaHpc.Gpu.Kernels;

namespace MalariaHpc.Gpu.Reductions;

/// <summary>
/// Adds paths to tallies. Each block's sums go to the host, which adds them exactly; the histograms stay on the device
/// until the end.
/// </summary>
internal sealed class Accumulation : IReduction
{
    private readonly Workspace space;
    private readonly IReadOnlyList<Tally> tallies;
    private readonly DeviceSums sums;

    /// <summary>The cells of all programs, one program after another.</summary>
    private readonly CellTally[] cells;
    private readonly ArrayView<double> shifts;
    private readonly HistogramArguments histograms;

    public Accumulation(Workspace space, IReadOnlyList<Tally> tallies)
    {
        this.space = space;
        this.tallies = tallies;
        cells = [.. tallies.SelectMany(tally => tally.Cells)];
        sums = new(space, Tally.BlockPaths, tallies.Any(tally => tally.IsReplicated));
        shifts = space.Upload<double>("shifts", [.. cells.Select(cell => cell.Plan.Shift)]);
        ArrayView<int> counts = space.Zeroed<int>("bins", cells.Sum(cell => (long)cell.Histogram.Length));

        var binnings = new CellBins[cells.Length];
        var edges = new List<double>();
        int firstBin = 0;
        for (int i = 0; i < cells.Length; i++)
        {
            binnings[i] = ForDevice(cells[i].Plan.Binning, firstBin, edges);
            firstBin += binnings[i].Bins;
        }

        histograms = new()
        {
            Binnings = space.Upload<CellBins>("binnings", binnings),
            Edges = space.Upload<double>("edges", CollectionsMarshal.AsSpan(edges)),
            Counts = counts,
        };
    }

    public long BytesPerRow(int lanes) => ((long)lanes * sizeof(double)) + sums.BytesPerRow(lanes);

    public void Take(CellChunk chunk)
    {
        int first = tallies.Take(chunk.Program).Sum(tally => tally.Cells.Length) + chunk.FirstCell;
        sums.Launch(chunk, shifts.SubView(first, chunk.Rows));
        ReadOnlySpan<Moments> moments = sums.Download();

        // The device counts while the host adds.
        ArrayView<CellBins> binnings = histograms.Binnings.SubView(first, chunk.Rows);
        HistogramArguments arguments = histograms with { Rows = sums.Rows, Binnings = binnings };
        space.Launch(HistogramKernel.CountBins, sums.Blocks * BlockSums.Strands, arguments);
        for (int block = 0; block < sums.Blocks; block++)
        {
            int row = block / sums.Rows.BlocksPerRow;
            cells[first + row].AddSums(sums.Read(moments, block, out _));
        }
    }

    public void CollectHistograms()
    {
        ReadOnlySpan<int> counts = space.Download(histograms.Counts, histograms.Counts.IntLength);
        foreach (CellTally cell in cells)
        {
            uint[] histogram = cell.Histogram;
            for (int bin = 0; bin < histogram.Length; bin++) histogram[bin] += (uint)counts[bin];
            counts = counts[histogram.Length..];
        }
    }

    /// <summary>A binning that is no grid adds its edges to the list.</summary>
    private static CellBins ForDevice(Binning binning, int firstBin, List<double> edges)
    {
        var bins = new CellBins { Bins = binning.Bins, FirstBin = firstBin, FirstEdge = edges.Count };
        if (binning is GridBinning grid) return bins with { Origin = grid.Origin, Shift = grid.Shift, FirstEdge = -1 };

        for (int bin = 1; bin < binning.Bins; bin++) edges.Add(binning.LowerEdge(bin));
        return bins;
    }
}
