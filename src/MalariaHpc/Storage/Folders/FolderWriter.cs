using System.Text;
using MalariaHpc.Storage.Checkpoints;
using MalariaHpc.Storage.Files;

namespace MalariaHpc.Storage.Folders;

/// <summary>
/// One process's right to add to a folder. It makes its staging folder and then reads the record; a job that takes the
/// folder over changes the record and then revokes every staging folder. So a writer is either refused or revoked.
/// </summary>
internal sealed class FolderWriter
{
    private const int MostAttempts = 3;

    private readonly bool isForWork;

    private FolderWriter(ResultFolder folder, Staging staging, bool isForWork)
    {
        Folder = folder;
        Staging = staging;
        this.isForWork = isForWork;
    }

    public ResultFolder Folder { get; }

    public Staging Staging { get; }

    /// <summary>For the checkpoints and results of a run, for as long as it is unfinished.</summary>
    /// <inheritdoc cref="Beside"/>
    public static T ForWork<T>(ResultFolder folder, Func<FolderWriter, T> write) => Use(folder, isForWork: true, write);

    /// <summary>For files beside the results, whether or not the run is finished.</summary>
    /// <param name="folder">The run.</param>
    /// <param name="write">It is run again if it was revoked though the folder still holds the run.</param>
    /// <exception cref="InputException">Another job has taken the folder over.</exception>
    public static T Beside<T>(ResultFolder folder, Func<FolderWriter, T> write) => Use(folder, isForWork: false, write);

    /// <inheritdoc cref="Beside{T}"/>
    public static void Beside(ResultFolder folder, Action<FolderWriter> write) => Beside(folder, writer =>
    {
        write(writer);
        return true;
    });

    /// <summary>Ends a writer that has lost its right sooner than its next change would, and with the reason.</summary>
    public void Check()
    {
        bool isFinished = Folder.CheckStillHeld();
        if (isFinished && isForWork) throw new IOException($"Another process has finished the run in {Folder.Path}.");
        Staging.Check();
    }

    /// <inheritdoc cref="Put(IReadOnlyDictionary{string, AtomicFile})"/>
    public void Put(string name, string text) => Put([new(name, text)]);

    /// <inheritdoc cref="Put(IReadOnlyDictionary{string, AtomicFile})"/>
    public void Put(IEnumerable<KeyValuePair<string, string>> texts)
    {
        var files = new Dictionary<string, AtomicFile>();
        try
        {
            foreach (var (name, text) in texts)
                files[name] = Staging.Prepare(stream => stream.Write(Encoding.UTF8.GetBytes(text)));
            Put(files);
        }
        finally
        {
            foreach (AtomicFile file in files.Values) file.Dispose();
        }
    }

    /// <summary>Lists files as the product's, and puts them in place, by their names within the folder.</summary>
    /// <exception cref="InputException">A file of the user's has one of the names.</exception>
    public void Put(IReadOnlyDictionary<string, AtomicFile> files)
    {
        var digests = files.ToDictionary(file => file.Key, file => FileDigest.Of(file.Value.TemporaryPath));
        new FolderLock(Folder.Path).Hold(held =>
        {
            Check();
            var own = new OwnFiles(Folder.Path);
            string[] changing = [.. files.Keys.Where(name => !IsSameFigure(name, digests[name]))];
            foreach (string name in changing) own.CheckPlaceFor(name);
            foreach (string name in changing.Where(own.MayBeEdited)) EditedFile.SetAside(Folder.PathOf(name), held);
            foreach (var (name, digest) in digests) own.Add(name, digest);
            own.Save(held);
        });
        foreach (var (name, file) in files) Place(name, file);
    }

    /// <summary>Declares the run finished.</summary>
    public void Finish(RunRecord finished) => new FolderLock(Folder.Path).Hold(held =>
    {
        Check();
        held.Write(Folder.PathOf(ResultFolder.RecordName), finished.Write);
    });

    private static T Use<T>(ResultFolder folder, bool isForWork, Func<FolderWriter, T> write)
    {
        for (int attempt = 1; ; attempt++)
        {
            using var staging = new Staging(isForWork ? folder.WorkPath : folder.Path);
            try
            {
                var writer = new FolderWriter(folder, staging, isForWork);
                writer.Check();
                return write(writer);
            }
            catch (Exception e) when (e is IOException or InputException or MissingShardsException)
            {
                // Whatever went wrong may have come of a takeover, which is then the thing to tell.
                folder.CheckStillHeld();
                if (!staging.IsRevoked || attempt == MostAttempts) throw;
            }
        }
    }

    private bool IsSameFigure(string name, string digest) =>
        Path.GetExtension(name) == ".svg" && FileDigest.Matches(Folder.PathOf(name), digest);

    private void Place(string name, AtomicFile file)
    {
        string path = Folder.PathOf(name);
        try
        {
            if (!Disk.Exists(path))
            {
                Staging.Place(file, path, overwrite: false);
                return;
            }
        }
        catch (InputException)
        {
            // A twin or the user was quicker.
        }

        if (Folder.IsForeign(name)) throw OwnFiles.Refusal(path);
        if (FileDigest.Of(path) != FileDigest.Of(file.TemporaryPath)) Staging.Place(file, path, overwrite: true);
    }
}
