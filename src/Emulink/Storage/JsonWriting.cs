using System.Text.Json;

namespace Emulink.Storage;

/// <summary>Lists and optional values for a JSON writer. A number that is not finite is written as null.</summary>
internal static class JsonWriting
{
    public static void Object<T>(this Utf8JsonWriter json, string name, T? value, Action<T> write)
        where T : class
    {
        if (value is null)
            return;
        json.WriteStartObject(name);
        write(value);
        json.WriteEndObject();
    }

    public static void Objects<T>(this Utf8JsonWriter json, string name, IEnumerable<T> values, Action<T> write) =>
        json.List(name, values, value =>
        {
            json.WriteStartObject();
            write(value);
            json.WriteEndObject();
        });

    public static void Texts(this Utf8JsonWriter json, string name, IEnumerable<string> values) =>
        json.List(name, values, json.WriteStringValue);

    public static void Integers(this Utf8JsonWriter json, string name, IEnumerable<int> values) =>
        json.List(name, values, json.WriteNumberValue);

    public static void Rows(this Utf8JsonWriter json, string name, IEnumerable<double[]> rows) =>
        json.List(name, rows, row => json.NumbersValue(row));

    public static void Number(this Utf8JsonWriter json, string name, double value)
    {
        json.WritePropertyName(name);
        json.NumberValue(value);
    }

    public static void Numbers(this Utf8JsonWriter json, string name, ReadOnlySpan<double> values)
    {
        json.WritePropertyName(name);
        json.NumbersValue(values);
    }

    private static void List<T>(this Utf8JsonWriter json, string name, IEnumerable<T> values, Action<T> write)
    {
        json.WriteStartArray(name);
        foreach (T value in values)
            write(value);
        json.WriteEndArray();
    }

    private static void NumberValue(this Utf8JsonWriter json, double value)
    {
        if (double.IsFinite(value))
            json.WriteNumberValue(value);
        else
            json.WriteNullValue();
    }

    private static void NumbersValue(this Utf8JsonWriter json, ReadOnlySpan<double> values)
    {
        json.WriteStartArray();
        foreach (double value in values)
            json.NumberValue(value);
        json.WriteEndArray();
        if (json.BytesPending > 1 << 16)
            json.Flush();
    }
}
