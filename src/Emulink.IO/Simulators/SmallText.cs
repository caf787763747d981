using System.Text;
using System.Text.Unicode;

namespace Emulink.IO;

/// <summary>Decodes text that is held whole in memory, in any encoding that a table may have.</summary>
internal static class SmallText
{
    /// <exception cref="InputException">The bytes are those of an archive.</exception>
    public static string Decode(byte[] bytes, int length, string name)
    {
        using TextSource source = new(new MemoryStream(bytes, 0, length), name);
        Guard.That(!source.IsZip, $"{name} is a workbook or a zip archive, where text was expected.");
        using MemoryStream narrow = new(length);
        Span<byte> chunk = stackalloc byte[4096];
        while (source.Read(chunk) is > 0 and var count)
            narrow.Write(chunk[..count]);
        ReadOnlySpan<byte> text = narrow.GetBuffer().AsSpan(0, (int)narrow.Length);
        return (Utf8.IsValid(text) ? Encoding.UTF8 : TextSource.Windows1252).GetString(text);
    }
}
