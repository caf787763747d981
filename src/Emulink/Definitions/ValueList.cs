using System.Collections.ObjectModel;

namespace Emulink;

/// <summary>
/// A read-only list that equals any other with the same items, so that records which hold one compare by value.
/// </summary>
internal sealed class ValueList<T>(IEnumerable<T> items) : ReadOnlyCollection<T>([.. items])
{
    public static new ValueList<T> Empty { get; } = new([]);

    public override bool Equals(object? obj) => obj is ValueList<T> other && this.SequenceEqual(other);

    public override int GetHashCode() => this.Aggregate(0, HashCode.Combine);
}

/// <summary>The same for a dictionary, whose order does not count.</summary>
internal sealed class ValueDictionary<T>(IDictionary<string, T> items) : ReadOnlyDictionary<string, T>(items)
{
    public static new ValueDictionary<T> Empty { get; } = new(new Dictionary<string, T>());

    public override bool Equals(object? obj) =>
        obj is ValueDictionary<T> other && Count == other.Count && !this.Except(other).Any();

    public override int GetHashCode() => Count;
}
