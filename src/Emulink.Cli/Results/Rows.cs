using System.Buffers;
using System.Text.Json;
using Emulink.IO;

namespace Emulink.Cli;

/// <summary>
/// Spells a table as CSV, or as a JSON list with an object for each row. Blocks of rows may be spelt on several threads
/// at once.
/// </summary>
internal sealed class Rows(IReadOnlyList<string> names, bool json)
{
    public static Array[] Columns(Table table) => [.. table.Names.Select(name => Column(table, name))];

    public static Array Column(Table table, string name) =>
        table.IsText(name) ? table.Text(name).ToArray() : table.Numbers(name);

    public void Open(IBufferWriter<byte> target)
    {
        if (json)
            target.Write("["u8);
        else
            CsvWriter.WriteHeader(target, names);
    }

    /// <summary>
    /// Writes some rows of the columns, and <paramref name="continues"/> says whether others came before them.
    /// </summary>
    public void Write(IBufferWriter<byte> target, Array[] columns, int first, int count, bool continues)
    {
        if (json)
            WriteObjects(target, columns, first, count, continues);
        else
            CsvWriter.WriteRows(target, columns, first, count);
    }

    public void Close(IBufferWriter<byte> target) => target.Write(json ? "\n]\n"u8 : []);

    private void WriteObjects(IBufferWriter<byte> target, Array[] columns, int first, int count, bool continues)
    {
        JsonEncodedText[] keys = [.. names.Select(name => JsonEncodedText.Encode(name, JsonText.Options.Encoder))];
        using Utf8JsonWriter writer = new(target, JsonText.Options);
        for (int row = first; row < first + count; row++, continues = true)
        {
            target.Write(continues ? ",\n"u8 : "\n"u8);
            writer.WriteStartObject();
            for (int column = 0; column < columns.Length; column++)
            {
                writer.WritePropertyName(keys[column]);
                if (columns[column] is double[] numbers)
                    writer.Figure(numbers[row]);
                else
                    writer.WriteStringValue(((string[])columns[column])[row]);
            }

            writer.WriteEndObject();
            writer.Flush();
            writer.Reset();
        }
    }
}
