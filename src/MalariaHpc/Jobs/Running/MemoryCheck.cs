using MalariaHpc.Language.Text;

namespace MalariaHpc.Jobs.Running;

/// <summary>Refuses a job that cannot fit in memory, before anything is written.</summary>
internal static class MemoryCheck
{
    /// <param name="job">The job.</param>
    /// <param name="workers">How many threads will run it.</param>
    /// <param name="availableBytes">By default, what this process may use.</param>
    public static void Require(Job job, int workers, long? availableBytes = null)
    {
        long needed = job.Outline.MemoryBytes(workers);
        long available = availableBytes ?? GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (needed <= available) return;

        string need = $"the job needs about {Megabytes(needed)} on {workers.Counted("thread")}";
        const string Advice = "record less often, keep fewer series or paths, or use fewer threads";
        throw new Location(job.Path).Error($"{need}, but only {Megabytes(available)} are available; {Advice}");
    }

    private static string Megabytes(long bytes) => $"{(bytes >> 20).Show()} MB";
}
