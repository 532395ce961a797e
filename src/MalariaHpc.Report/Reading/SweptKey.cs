namespace MalariaHpc.Report.Reading;

/// <summary>One axis of a sweep.</summary>
/// <param name="Key">As the job and scenarios.parquet name it.</param>
/// <param name="Count">How many values it takes.</param>
/// <param name="Stride">How many scenarios lie between one value and the next.</param>
internal sealed record SweptKey(string Key, int Count, int Stride)
{
    public int Middle => (Count - 1) / 2;
}
