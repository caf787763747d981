using System.Text.Encodings.Web;
using System.Text.Json;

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

    /// <summary>An object with an object for each item, under that item's name.</summary>
    public static void ByName<T>(this Utf8JsonWriter json, string name, IEnumerable<T> items, Func<T, string> key, Action<T> members) => json.Object(name, () =>
    {
        foreach (T item in items)
            json.Object(key(item), () => members(item));
    });
}
