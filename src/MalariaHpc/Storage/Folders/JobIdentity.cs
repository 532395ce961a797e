using System.Text;
using MalariaHpc.Language.Expressions;

namespace MalariaHpc.Storage.Folders;

/// <summary>What ties a folder and its checkpoints to one job. It is stored, so a change makes a new format.</summary>
internal static class JobIdentity
{
    /// <param name="job">The job in canonical form.</param>
    /// <param name="model">The model, likewise.</param>
    /// <param name="data">The other files that the job names, in the order of reading.</param>
    public static string Of(string job, string model, IEnumerable<byte[]> data)
    {
        Fingerprint identity = Fingerprint.Of(0).With(job).With(model);
        foreach (byte[] bytes in data) identity = identity.With(Encoding.Latin1.GetString(bytes));
        return $"{identity.High:x16}{identity.Low:x16}";
    }
}
