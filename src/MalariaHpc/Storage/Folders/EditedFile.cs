using MalariaHpc.Storage.Files;

namespace MalariaHpc.Storage.Folders;

/// <summary>Keeps a file that may hold a user's work, where the product needs its name.</summary>
internal static class EditedFile
{
    /// <returns>The file's new path.</returns>
    public static string SetAside(string path, Staging held)
    {
        string aside = path + ".edited";
        for (int copy = 2; Disk.Exists(aside); copy++) aside = $"{path}.edited-{copy}";

        // Through a copy, so that at no moment is the user's file only in a folder that may be revoked.
        using (FileStream edited = Disk.Open(path, FileAccess.Read)) held.Write(aside, edited.CopyTo, overwrite: false);
        held.Remove(path, () => FileDigest.Of(path) == FileDigest.Of(aside));
        return aside;
    }
}
