namespace Emulink.IO;

/// <summary>
/// The names of the columns of one file, or of several side by side, and how the names that users give are matched to
/// them.
/// </summary>
internal sealed class Header
{
    private readonly Dictionary<string, List<int>> positions = [];
    private readonly Func<int, string> place;

    /// <summary>Takes the file's name, and for several files a function that says where a column is.</summary>
    public Header(string file, IReadOnlyList<string> names, Func<int, string>? place = null)
    {
        File = file;
        Names = names;
        this.place = place ?? Place;
        for (int column = 0; column < names.Count; column++)
        {
            string key = Key(names[column]);
            if (key.Length > 0 && !positions.TryAdd(key, [column]))
                positions[key].Add(column);
        }
    }

    public string File { get; }

    public IReadOnlyList<string> Names { get; }

    public static string Place(int column) => Invariant($"column {column + 1}");

    /// <summary>The name in a header's cell. pandas writes "Unnamed: 0" for a column that had none.</summary>
    public static string Tidy(string cell)
    {
        string name = CsvText.Unguard(cell).Trim().Trim('\uFEFF', '\u200B');
        return name.StartsWith("Unnamed: ", StringComparison.Ordinal) && char.IsAsciiDigit(name[^1]) ? "" : name;
    }

    /// <summary>
    /// A name without its case, the kind and number of its spaces, or the way in which its accents are stored.
    /// </summary>
    public static string Key(string name)
    {
        if (!name.AsSpan().ContainsAnyExceptInRange('!', '~'))
            return name.ToUpperInvariant();
        string spaced = string.Join(' ', name.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        bool accented =
            spaced.AsSpan().ContainsAnyInRange('\u0300', '\u036F')
            && !spaced.AsSpan().ContainsAnyInRange('\uD800', '\uFFFF');
        return accented ? Accents.Compose(spaced.Normalize().ToUpperInvariant()) : spaced.ToUpperInvariant();
    }

    /// <summary>
    /// The columns that fit a name: those spelt exactly so if there are any, or else those that differ only in case and
    /// spaces.
    /// </summary>
    public List<int> Fitting(string name)
    {
        List<int> loose = positions.GetValueOrDefault(Key(name)) ?? [];
        return loose.Count > 1 && loose.FindAll(column => Names[column] == name.Trim()) is { Count: > 0 } exact
            ? exact
            : loose;
    }

    public bool Has(string name) => positions.ContainsKey(Key(name));

    /// <summary>The position of the one column that fits a name.</summary>
    public int Find(string name, IEnumerable<string>? spokenFor = null)
    {
        List<int> found = Fitting(name);
        Guard.That(found.Count > 0, $"{File} has no column '{name}'. {Mend(name, spokenFor ?? [])}");
        Guard.That(
            found.Count == 1,
            $"{File} has more than one column named '{name}': "
                + $"{string.Join(" and ", found.Take(5).Select(place))}. Rename all but one."
        );
        return found[0];
    }

    /// <summary>
    /// The positions of several names, of which no two may come to the same column by their case alone.
    /// </summary>
    public int[] Find(IReadOnlyList<string> names)
    {
        int[] columns = new int[names.Count];
        string?[] takenBy = new string?[Names.Count];
        for (int i = 0; i < columns.Length; i++)
        {
            int column = columns[i] = Find(names[i], spokenFor: names);
            Guard.That(
                takenBy[column] != names[i],
                $"Column '{names[i]}' of {File} is asked for twice. Name it once, as an input or as an output."
            );
            Guard.That(
                takenBy[column] is null,
                $"{File} has the one column '{Names[column]}' for both '{takenBy[column]}' and "
                    + $"'{names[i]}'. Give each a column of its own."
            );
            takenBy[column] = names[i];
        }

        return columns;
    }

    /// <summary>A column that is wanted under its own name is no misspelling of another.</summary>
    private string Mend(string name, IEnumerable<string> spokenFor)
    {
        string[] shown = [.. Names.Where(other => other.Length > 0).Select(ColumnReader.Shown)];
        return Spelling.Nearest(name, shown.Except(spokenFor)) is { } nearest
            ? $"Did you mean '{nearest}'?"
            : $"Its columns are {Spelling.List(shown)}.";
    }
}
