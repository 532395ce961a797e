using MalariaHpc.Jobs;

namespace MalariaHpc.Tests.Releases;

/// <summary>A job that ran under a release gives the same bits in every later one, unless its result was wrong.</summary>
[Quick]
public sealed class ReleasedBitsTests
{
    private const string Suffix = ".job.toml";

    public static TheoryData<string> Jobs =>
        [.. Directory.GetFiles(Release.PathOf("jobs"), "*" + Suffix).Select(path => Path.GetFileName(path)[..^Suffix.Length]).Order()];

    [Theory]
    [MemberData(nameof(Jobs))]
    public void A_job_gives_the_tables_of_format_1(string name)
    {
        using var box = new Sandbox();
        Release.SameBits(name, box.Run(JobReader.Read(Release.PathOf("jobs", name + Suffix))));
    }
}
