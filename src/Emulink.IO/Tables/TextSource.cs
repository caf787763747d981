using System.Runtime.CompilerServices;
using System.Text;

namespace Emulink.IO;

/// <summary>
/// The bytes of a file or pipe, without their byte-order mark, and with UTF-16 and UTF-32 turned into UTF-8.
/// Other bytes pass as they are: Windows-1252 may first show on the last line, so it is told from UTF-8 line by line.
/// </summary>
internal sealed class TextSource : IDisposable
{
    private const int Chunk = 8192;

    private readonly Stream stream;
    private readonly Decoder? decoder;
    private readonly byte[] chunk = new byte[Chunk];
    private ReadOnlyMemory<byte> pending;

    public TextSource(Stream stream, string name)
    {
        this.stream = stream;
        Name = name;
        pending = chunk.AsMemory(0, stream.ReadAtLeast(chunk, 4, throwOnEndOfStream: false));
        Guard.That(pending.Span is not [0x1F, 0x8B, ..], $"{name} is compressed. Unpack it first.");
        Guard.That(
            pending.Span is not [0xD0, 0xCF, 0x11, 0xE0, ..],
            $"{name} is an old Excel file, or one with a password. Save it as xlsx without a password, or as CSV."
        );
        OtherFormat = OtherFormats.Of(pending.Span);
        IsZip = pending.Span is [0x50, 0x4B, 3, 4, ..];
        (WideEncoding, int markLength) = pending.Span switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [> 0, 0, > 0, 0, ..] => (Encoding.Unicode, 0),
            [0, > 0, 0, > 0, ..] => (Encoding.BigEndianUnicode, 0),
            _ => ((Encoding?)null, 0),
        };
        pending = pending[markLength..];
        decoder = WideEncoding?.GetDecoder();
        if (decoder is not null)
            pending = Transcode(pending.Span);
    }

    /// <summary>Kept out of line, so that the code pages are loaded only for a file that needs them.</summary>
    public static Encoding Windows1252
    {
        [MethodImpl(MethodImplOptions.NoInlining)]
        get => CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
    }

    public string Name { get; }

    public bool IsZip { get; }

    /// <summary>What it is, if it is known not to be a table that can be read.</summary>
    public string? OtherFormat { get; }

    /// <summary>The file's encoding, if it is UTF-16 or UTF-32.</summary>
    public Encoding? WideEncoding { get; }

    public static Stream OpenFile(string path)
    {
        Guard.That(!Directory.Exists(path), $"{path} is a folder. Name a table: a CSV, TSV or xlsx file.");
        try
        {
            // Sharing lets the file be read while a spreadsheet or a design has it open.
            return new FileStream(
                path,
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite | FileShare.Delete,
                bufferSize: 0
            );
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new InputException($"There is no file '{path}'. Check its name and its folder.", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot read {path}: {error.Message}", error);
        }
    }

    /// <summary>Reads some bytes, and none only at the end.</summary>
    public int Read(Span<byte> target)
    {
        if (pending.IsEmpty && decoder is null)
            return stream.Read(target);
        while (pending.IsEmpty && stream.Read(chunk) is > 0 and int read)
            pending = Transcode(chunk.AsSpan(0, read));
        int count = Math.Min(pending.Length, target.Length);
        pending.Span[..count].CopyTo(target);
        pending = pending[count..];
        return count;
    }

    public void Dispose() => stream.Dispose();

    private byte[] Transcode(ReadOnlySpan<byte> bytes)
    {
        char[] text = new char[bytes.Length + 4];
        return Encoding.UTF8.GetBytes(text, 0, decoder!.GetChars(bytes, text, flush: false));
    }
}
