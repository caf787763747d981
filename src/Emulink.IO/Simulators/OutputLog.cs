using System.Text;

namespace Emulink.IO;

/// <summary>Files of a simulator's output, of which only the end is kept and read, however much it prints.</summary>
internal static class OutputLog
{
    /// <summary>Enough for one line of the largest field.</summary>
    public const int MostBytes = 4 << 20;

    /// <summary>A little more than is read, so that a reader can tell that the start is missing.</summary>
    public const int KeptBytes = MostBytes + 16;

    /// <summary>Copies a pipe to a file as it fills, until the pipe closes or is abandoned.</summary>
    public static async Task CopyAsync(Stream pipe, string path, CancellationToken abandon)
    {
        try
        {
            await KeepAsync(pipe, path, abandon).ConfigureAwait(false);
        }
        catch (IOException)
        {
            // With the disk full, the process would otherwise wait on its pipe for ever.
            await pipe.CopyToAsync(Stream.Null, abandon).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            throw;
        }
    }

    private static async Task KeepAsync(Stream pipe, string path, CancellationToken abandon)
    {
        using FileStream file = new(path, FileMode.Create, FileAccess.ReadWrite, FileShare.Read, bufferSize: 0);
        byte[] buffer = new byte[1 << 16];
        try
        {
            while (await pipe.ReadAsync(buffer, abandon).ConfigureAwait(false) is > 0 and var count)
                Append(file, buffer, count);
        }
        catch (OperationCanceledException)
        {
            // On a busy machine the result may still be waiting in the pipe.
            using CancellationTokenSource moment = new(TimeSpan.FromMilliseconds(100));
            Task<int> last = pipe.ReadAsync(buffer, moment.Token).AsTask();
            await ((Task)last).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            Append(file, buffer, last.IsCompletedSuccessfully ? last.Result : 0);
        }

        file.Flush(flushToDisk: true);
    }

    /// <summary>The whole lines at the start of a file.</summary>
    public static string Head(string path) => Read(path, fromEnd: false);

    /// <summary>The whole lines at the end of a file; nothing if there is no such file.</summary>
    public static string Tail(string path) => File.Exists(path) ? Read(path, fromEnd: true) : "";

    /// <summary>The lines that hold anything. A carriage return ends one too, as progress bars use it.</summary>
    public static string[] Lines(string text) =>
        text.Split(['\n', '\r'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    /// <summary>The last few lines, indented, and safe to show on a terminal.</summary>
    public static string Excerpt(string text) =>
        string.Join(
            '\n',
            Lines(text[Math.Max(0, text.Length - 4000)..]).TakeLast(8).Select(line => "  " + Shortened(line))
        );

    public static string Shortened(string line) =>
        string.Concat(line.Take(300).Select(letter => char.IsControl(letter) ? ' ' : letter))
        + (line.Length > 300 ? "..." : "");

    private static void Append(FileStream file, byte[] buffer, int count)
    {
        file.Write(buffer, 0, count);
        if (file.Length <= 2 * KeptBytes)
            return;
        long dropped = file.Length - KeptBytes;
        for (
            int moved = 0;
            RandomAccess.Read(file.SafeFileHandle, buffer, dropped + moved) is > 0 and var read;
            moved += read
        )
            RandomAccess.Write(file.SafeFileHandle, buffer.AsSpan(0, read), moved);
        file.SetLength(KeptBytes);
        file.Position = KeptBytes;
    }

    public static string Decode(byte[] bytes, string path, int? length = null)
    {
        try
        {
            return SmallText.Decode(bytes, length ?? bytes.Length, path);
        }
        catch (InputException)
        {
            // An archive fails its own run, as any other unreadable result does, and must not end the design.
            return "(not text)";
        }
    }

    private static string Read(string path, bool fromEnd)
    {
        using FileStream file = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        byte[] bytes = new byte[Math.Min(file.Length, MostBytes)];
        bool isCut = file.Length > bytes.Length;
        file.Position = fromEnd ? file.Length - bytes.Length : 0;
        int length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        if (!isCut)
            return Decode(bytes, path, length);

        // Part of a line could pass for a result.
        string text = Encoding.UTF8.GetString(bytes, 0, length);
        return !fromEnd ? text[..(text.AsSpan().LastIndexOfAny('\n', '\r') + 1)]
            : text.AsSpan().IndexOfAny('\n', '\r') is >= 0 and var end ? text[end..]
            : "";
    }
}
