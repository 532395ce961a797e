using System.Text;
using MalariaHpc.Engine.Ensembles;
using MalariaHpc.Storage.Files;

namespace MalariaHpc.Storage.Folders;

/// <summary>
/// A log of JSON lines. It stays open, so that once another job has removed it, no line reaches that job's log.
/// A log grows and has no digest, so it is known by its name and its lines.
/// </summary>
internal sealed class LogFile(FileStream stream) : IDisposable
{
    private const string LineStart = "{\"@t\":\"";

    /// <summary>
    /// Opens a run's log or a shard's. If a file of the user's has its name, it takes another in run.logs.
    /// </summary>
    /// <param name="folder">An unfinished run.</param>
    /// <param name="shard">Each has a log of its own, since appending from several nodes is not safe on NFS.</param>
    /// <param name="lines">The first to write.</param>
    /// <returns>Null if a file stands in place of run.logs.</returns>
    public static LogFile? Open(ResultFolder folder, Shard? shard, string lines) =>
        FolderWriter.Beside(folder, writer => Open(writer, shard, lines));

    /// <summary>The files that have the names of logs.</summary>
    public static IEnumerable<string> In(ResultFolder folder) => Disk.Files(folder.PathOf(ResultFolder.LogsName))
        .Where(path => NamePattern.Of(path) is "shard-#-of-#.log" or "shard-#-of-#-#.log" or "run-#.log")
        .Append(folder.PathOf(ResultFolder.LogName));

    public static bool IsLog(string path) =>
        File.Exists(path) && !Disk.IsLink(path) && File.ReadLines(path).DefaultIfEmpty("").All(IsEvent);

    /// <summary>Writes nothing if a user has saved something else into the file.</summary>
    public void Append(string lines)
    {
        byte[] start = new byte[LineStart.Length];
        stream.Position = 0;
        stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        if (!IsEvent(Encoding.ASCII.GetString(start))) return;
        stream.Seek(0, SeekOrigin.End);
        stream.Write(Encoding.UTF8.GetBytes(lines));
    }

    public void Dispose() => stream.Dispose();

    private static bool IsEvent(string line) => line.StartsWith(LineStart, StringComparison.Ordinal);

    private static LogFile? Open(FolderWriter writer, Shard? shard, string lines)
    {
        ResultFolder folder = writer.Folder;
        for (int copy = 1; ; copy++)
        {
            string name = $"{shard?.Label ?? "run"}{(copy > 1 ? $"-{copy}" : "")}.log";
            bool isAtTop = name == ResultFolder.LogName;
            if (!isAtTop && File.Exists(folder.PathOf(ResultFolder.LogsName))) return null;
            string path = isAtTop ? folder.PathOf(name) : folder.PathOf(ResultFolder.LogsName, name);
            bool isNew = TryCreate(writer, path, lines);
            if (!isNew && !IsLog(path)) continue;

            var log = new LogFile(Disk.Open(path, FileAccess.ReadWrite));
            try
            {
                writer.Staging.Check();
                if (!isNew) log.Append(lines);
                return log;
            }
            catch
            {
                log.Dispose();
                throw;
            }
        }
    }

    private static bool TryCreate(FolderWriter writer, string path, string lines)
    {
        if (Disk.Exists(path)) return false;
        try
        {
            writer.Staging.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(lines)), overwrite: false);
            return true;
        }
        catch (InputException)
        {
            return false;
        }
    }
}
