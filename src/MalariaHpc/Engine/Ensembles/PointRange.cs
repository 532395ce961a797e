namespace MalariaHpc.Engine.Ensembles;

/// <summary>Neighbouring points of a sweep.</summary>
internal readonly record struct PointRange(int First, int Count)
{
    public int End => First + Count;
}
