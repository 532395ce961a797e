namespace MalariaHpc.Gpu.Kernels;

/// <summary>The sums and the extent of a strand or of a whole block. The extremes are <see cref="Keys"/>.</summary>
internal struct Moments
{
    public double Shift, Sum, Squares;
    public long Least, Greatest;
    public int Count, Missing, Failed;

    /// <summary>Of a block: how many low bits its keys must lose to span no more than its buckets.</summary>
    public int BucketShift;
}
