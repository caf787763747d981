namespace Emulink;

/// <summary>Replaces a file all at once, so that a kill or a full disk leaves the old one whole.</summary>
internal static class AtomicFile
{
    public static void Write(string path, Action<Stream> write)
    {
        FileInfo given = new(path);
        Guard.That(!Directory.Exists(path), $"{path} is a folder. Name a file to write.");
        Guard.That(
            given.Directory is { Exists: true },
            $"Cannot write {path}, as its folder does not exist. Create the folder, or name another."
        );

        // A named pipe looks like an empty file until it is opened.
        if (IsDevice(given) || given is { Exists: true, Length: 0 })
        {
            using FileStream device = new(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            if (IsDevice(given) || !device.CanSeek)
            {
                write(device);
                return;
            }
        }

        // Renaming over a link would replace the link, and not the file that it names.
        string target = given.LinkTarget is null
            ? given.FullName
            : given.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
        string draft = $"{target}.{Path.GetRandomFileName()[..8]}.tmp";
        try
        {
            using (FileStream stream = Unfinished.CreateDraft(draft))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            if (!OperatingSystem.IsWindows() && File.Exists(target))
                File.SetUnixFileMode(draft, File.GetUnixFileMode(target));
            File.Move(draft, target, overwrite: true);
        }
        finally
        {
            if (File.Exists(draft))
                File.Delete(draft);
            Unfinished.Forget(draft);
        }
    }

    public static bool IsDevice(FileInfo file) => file.Exists && file.DirectoryName is "/dev" or "/dev/fd";
}
