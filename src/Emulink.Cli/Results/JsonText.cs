using System.Text.Encodings.Web;
using System.Text.Json;
using Emulink.Storage;

namespace Emulink.Cli;

/// <summary>Shorthand for writing results as JSON.</summary>
internal static class JsonText
{
    public static JsonWriterOptions Options => new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>A number, or null for one that JSON cannot spell.</summary>
    public static void Figure(this Utf8JsonWriter json, double value)
    {
        if (double.IsFinite(value))
            json.WriteNumberValue(value);
        else
            json.WriteNullValue();
    }

    /// <summary>A member that is left out if it does not apply.</summary>
    public static void Figure(this Utf8JsonWriter json, string name, double? value)
    {
        if (value is null)
            return;
        json.WritePropertyName(name);
        json.Figure(value.Value);
    }

    /// <summary>A member that is left out if it does not apply.</summary>
    public static void Text(this Utf8JsonWriter json, string name, string? value)
    {
        if (!string.IsNullOrEmpty(value))
            json.WriteString(name, value);
    }

    public static void Object(this Utf8JsonWriter json, string name, Action members)
    {
        json.WriteStartObject(name);
        members();
        json.WriteEndObject();
    }

    /// <summary>An object of numbers.</summary>
    public static void Figures(
        this Utf8JsonWriter json,
        string name,
        IEnumerable<(string Name, double Value)> members
    ) => json.Object(name, () =>
        {
            foreach ((string key, double value) in members)
                json.Figure(key, value);
        });

    /// <summary>The members that sum up an uncertain number.</summary>
    public static void Interval(this Utf8JsonWriter json, double mean, double sd, double lower, double upper)
    {
        json.Figure("mean", mean);
        json.Figure("sd", sd);
        json.Figure("lower", lower);
        json.Figure("upper", upper);
    }

    /// <summary>A member for each cell of a row.</summary>
    public static void Cells(this Utf8JsonWriter json, Table table, int row)
    {
        foreach (string name in table.Names)
        {
            if (table.IsText(name))
                json.WriteString(name, table.Text(name)[row]);
            else
                json.Figure(name, table.Numbers(name)[row]);
        }
    }

    /// <summary>A list with an object for each row.</summary>
    public static void Table(this Utf8JsonWriter json, string name, Table table) =>
        json.Objects(name, Enumerable.Range(0, table.RowCount), row => json.Cells(table, row));

    /// <summary>An object with an object for each item, under that item's name.</summary>
    public static void ByName<T>(
        this Utf8JsonWriter json,
        string name,
        IEnumerable<T> items,
        Func<T, string> key,
        Action<T> members
    ) => json.Object(name, () =>
        {
            foreach (T item in items)
                json.Object(key(item), () => members(item));
        });
}
