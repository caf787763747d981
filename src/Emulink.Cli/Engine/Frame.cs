using System.Runtime.InteropServices;
using System.Text.Json.Nodes;

namespace Emulink.Cli.Engine;

/// <summary>One message: a JSON header, and the tables and files that it lists under <c>parts</c>.</summary>
internal sealed class Frame(JsonObject header)
{
    public JsonObject Header => header;

    /// <summary>Each is a <see cref="Table"/> or the bytes of a file.</summary>
    public OrderedDictionary<string, object> Parts { get; } = [];

    public string? Text(string key) => (string?)header[key];

    public static Frame Event(string name) => new(new() { ["event"] = name });

    public static Frame Unpack(JsonObject header, ReadOnlySpan<byte> payload)
    {
        Frame frame = new(header);
        foreach (JsonNode? part in header["parts"]?.AsArray() ?? [])
        {
            string name = (string)part!["name"]!;
            if ((int?)part["bytes"] is { } length)
            {
                frame.Parts[name] = Take(ref payload, length).ToArray();
                continue;
            }

            List<(string, Array)> columns = [];
            foreach (JsonNode? column in part["columns"]!.AsArray())
                columns.Add(
                    (
                        (string)column!["name"]!,
                        column["text"] is JsonArray text
                            ? text.Select(cell => (string?)cell ?? "").ToArray()
                            : MemoryMarshal
                                .Cast<byte, double>(Take(ref payload, sizeof(double) * (int)part["rows"]!))
                                .ToArray()
                    )
                );
            frame.Parts[name] = Table.Of(columns);
        }

        return frame;
    }

    /// <summary>Lists the parts in the header, and gives the pieces of the payload.</summary>
    public List<Array> Pack()
    {
        List<Array> pieces = [];
        JsonNode Column(Table table, string name)
        {
            if (table.IsText(name))
                return new JsonObject { ["name"] = name, ["text"] = List(table.Text(name)) };
            pieces.Add(table.Numbers(name));
            return new JsonObject { ["name"] = name };
        }

        JsonNode Describe(string name, object part)
        {
            if (part is Table table)
                return new JsonObject
                {
                    ["name"] = name,
                    ["rows"] = table.RowCount,
                    ["columns"] = new JsonArray([.. table.Names.Select(column => Column(table, column))]),
                };
            pieces.Add((byte[])part);
            return new JsonObject { ["name"] = name, ["bytes"] = ((byte[])part).Length };
        }

        header["parts"] = new JsonArray([.. Parts.Select(part => Describe(part.Key, part.Value))]);
        return pieces;
    }

    public static JsonArray List(IEnumerable<string> texts) => new([.. texts.Select(text => JsonValue.Create(text))]);

    /// <summary>A list of names, or a lone one, since R makes no difference between those.</summary>
    public static string[] Texts(JsonNode? node) =>
        node switch
        {
            null => [],
            JsonArray list => [.. list.Select(item => $"{item}")],
            _ => [$"{node}"],
        };

    private static ReadOnlySpan<byte> Take(ref ReadOnlySpan<byte> payload, int length)
    {
        ReadOnlySpan<byte> taken = payload[..length];
        payload = payload[length..];
        return taken;
    }
}
