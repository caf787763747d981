using System.Text.Json;

namespace Emulink.Storage;

/// <summary>A value in the emulator file. Reading it as what it is not fails with its place in the file.</summary>
internal readonly struct Entry(JsonElement element, string place)
{
    public bool IsAbsent => element.ValueKind is JsonValueKind.Undefined or JsonValueKind.Null;

    public string Text => Expect(JsonValueKind.String, "text").GetString()!;

    public double[] OptionalNumbers => IsAbsent ? [] : Numbers();

    public string? OptionalText => IsAbsent ? null : Text;

    public double Number =>
        Expect(JsonValueKind.Number, "a number").TryGetDouble(out double value) && double.IsFinite(value)
            ? value
            : throw Fault("is not a finite number");

    public bool Flag =>
        element.ValueKind == JsonValueKind.True || Expect(JsonValueKind.False, "true or false").GetBoolean();

    public string[] Texts => List(item => item.Text);

    public Entry this[string key] =>
        new(
            Expect(JsonValueKind.Object, "an object").TryGetProperty(key, out JsonElement value) ? value : default,
            place.Length == 0 ? key : $"{place}.{key}"
        );

    public InputException Fault(string what) => new($"{(place.Length == 0 ? "the file" : place)} {what}.");

    public double Within(double least, double most) =>
        Number is var value && value >= least && value <= most ? value : throw Fault("is out of range");

    public int Integer(int least = 0, int most = int.MaxValue) =>
        Within(least, most) is var value && double.IsInteger(value) ? (int)value : throw Fault("is not a whole number");

    /// <summary>The item of a list that this position names.</summary>
    public T Of<T>(IReadOnlyList<T> items) => items[Integer(0, items.Count - 1)];

    public T Word<T>()
        where T : struct, Enum => Words.Parse<T>(Text, $"known at {place}");

    public T[] OptionalList<T>(Func<Entry, T> read) => IsAbsent ? [] : List(read);

    public T[] List<T>(Func<Entry, T> read, int count = -1)
    {
        T[] items = new T[Length(count)];
        int i = 0;
        foreach (JsonElement item in element.EnumerateArray())
        {
            items[i] = read(new(item, $"{place}[{i}]"));
            i++;
        }

        return items;
    }

    /// <summary>
    /// A list of numbers, each within ±<paramref name="largest"/>. With NaN for that, any may be null, for NaN.
    /// </summary>
    public double[] Numbers(int count = -1, double largest = 4 * Limits.Magnitude * Limits.Magnitude)
    {
        double[] values = new double[Length(count)];
        int i = 0;
        foreach (JsonElement item in element.EnumerateArray())
        {
            values[i] = double.NaN;
            bool read =
                item.ValueKind == JsonValueKind.Number
                && item.TryGetDouble(out values[i])
                && !(Math.Abs(values[i]) > largest);
            if (!read && !(double.IsNaN(largest) && item.ValueKind == JsonValueKind.Null))
                throw Fault("holds something that is not a number in range");
            i++;
        }

        return values;
    }

    private int Length(int count) =>
        Expect(JsonValueKind.Array, "a list").GetArrayLength() is var length && (count < 0 || length == count)
            ? length
            : throw Fault($"has {length} items, and should have {count}");

    private JsonElement Expect(JsonValueKind kind, string what) =>
        element.ValueKind == kind ? element : throw Fault(IsAbsent ? "is missing" : $"is not {what}");
}
