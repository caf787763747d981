using System.Buffers;
using System.Text.Json;

namespace Emulink.Cli;

/// <summary>Where a command's result goes: a file that is replaced all at once, or standard output.</summary>
internal sealed class Destination
{
    private const int BlockCells = 1 << 14;

    private readonly Terminal terminal;

    /// <summary>Refuses a file that cannot be written now, before any work is spent on it.</summary>
    public Destination(string? path, Terminal terminal)
    {
        File = path is "-" or "/dev/stdout" ? null : path;
        this.terminal = terminal;
        if (File is not null)
            CheckWritable(File);
    }

    public string? File { get; }

    public bool IsScreen => File is null && terminal.OutputIsScreen;

    /// <summary>Refuses to go on if the result would replace this file.</summary>
    public void Spare(string input)
    {
        StringComparison comparison = OperatingSystem.IsLinux()
            ? StringComparison.Ordinal
            : StringComparison.OrdinalIgnoreCase;
        if (File is not null && input != "-" && string.Equals(Resolve(File), Resolve(input), comparison))
            throw new InputException(
                $"Writing {File} would replace {input}, which this command reads. Give -o another name."
            );
    }

    public void Write(Action<Stream> write)
    {
        if (File is null)
            write(terminal.Output);
        else
            AtomicFile.Write(File, write);
    }

    public void Write(string text) => Write(stream => stream.Write(Terminal.Lines(text)));

    public void Write(Emulator emulator) => Write(emulator.Save);

    /// <summary>Writes CSV, or a JSON list with an object for each row.</summary>
    public void Write(Table table, bool json = false) => Write(table.Names, Rows.Columns(table), json);

    /// <summary>The same for columns whose names may repeat, each a <c>double[]</c> or a <c>string[]</c>.</summary>
    public void Write(IReadOnlyList<string> names, Array[] columns, bool json) =>
        Write(stream =>
        {
            Rows rows = new(names, json);
            ArrayBufferWriter<byte> buffer = new();
            rows.Open(buffer);
            for (int first = 0, step = 1 + (BlockCells / columns.Length); first < columns[0].Length; first += step)
            {
                rows.Write(buffer, columns, first, Math.Min(step, columns[0].Length - first), continues: first > 0);
                stream.Write(buffer.WrittenSpan);
                buffer.ResetWrittenCount();
            }

            rows.Close(buffer);
            stream.Write(buffer.WrittenSpan);
        });

    /// <summary>Writes one JSON object, whose members the caller gives.</summary>
    public void WriteJson(Action<Utf8JsonWriter> members) =>
        Write(stream =>
        {
            using (Utf8JsonWriter json = new(stream, JsonText.Options with { Indented = true, NewLine = "\n" }))
            {
                json.WriteStartObject();
                members(json);
                json.WriteEndObject();
            }

            stream.Write("\n"u8);
        });

    private static void CheckWritable(string path)
    {
        FileInfo file = new(path);
        Guard.That(
            !Directory.Exists(path) && !Path.EndsInDirectorySeparator(path),
            $"{path} is a folder. Give -o the name of a file."
        );
        Guard.That(
            file.Directory is { Exists: true },
            $"Cannot write {path}, as its folder does not exist. Create the folder, or name another."
        );
        Guard.That(
            !path.EndsWith(".xlsx", StringComparison.OrdinalIgnoreCase),
            $"Cannot write {path}, as tables are written as CSV. End the name with .csv; spreadsheets open that too."
        );
        if (AtomicFile.IsDevice(file))
            return;
        try
        {
            System
                .IO.File.OpenHandle(
                    $"{Resolve(path)}.{Path.GetRandomFileName()[..8]}.tmp",
                    FileMode.CreateNew,
                    FileAccess.Write,
                    FileShare.None,
                    FileOptions.DeleteOnClose
                )
                .Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"Cannot write {path}, as no such file can be made in {file.DirectoryName}. "
                    + $"Check the name and the folder's permissions, or name another folder.",
                error
            );
        }
    }

    /// <summary>The full path, with links followed in every part of it.</summary>
    private static string Resolve(string path, int linksLeft = 40)
    {
        FileInfo file = new(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
        if (file.DirectoryName is not { } folder)
            return file.FullName;
        folder = Resolve(folder, linksLeft);
        return linksLeft > 0 && file.LinkTarget is { } target
            ? Resolve(Path.Combine(folder, target), linksLeft - 1)
            : Path.Combine(folder, file.Name);
    }
}
