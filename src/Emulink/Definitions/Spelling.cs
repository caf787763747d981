namespace Emulink;

/// <summary>Words for messages: lists of names, and the name that was probably meant.</summary>
internal static class Spelling
{
    /// <summary>The known name within a few slips of <paramref name="name"/>, if there is one.</summary>
    public static string? Nearest(string name, IEnumerable<string> known)
    {
        int allowed = Math.Clamp(name.Length / 3, 1, 3);
        return known
            .Where(other => other != name && name.Length <= 200 && Math.Abs(other.Length - name.Length) <= allowed)
            .Select(other => (Name: other, Slips: Distance(name.ToUpperInvariant(), other.ToUpperInvariant())))
            .Where(match => match.Slips <= allowed && match.Slips < name.Length)
            .OrderBy(match => match.Slips)
            .FirstOrDefault()
            .Name;
    }

    /// <summary>The known name that is spelt so or, failing that, the only one that differs in case alone.</summary>
    public static string? Match(string name, IEnumerable<string> known) =>
        known.Contains(name) ? name
        : known.Where(other => other.Equals(name, StringComparison.OrdinalIgnoreCase)).ToArray() is [var only] ? only
        : null;

    /// <summary>A sentence that offers the nearest name, or else lists the choices.</summary>
    public static string Suggest(string name, IReadOnlyCollection<string> known) =>
        Nearest(name, known) is { } nearest ? $"Did you mean '{nearest}'?" : $"The choices are {List(known)}.";

    public static string List(IReadOnlyCollection<string> names, int most = 12) =>
        names.Count == 0
            ? "none"
            : string.Join(", ", names.Take(most).Select(name => $"'{name}'"))
                + (names.Count > most ? $" and {names.Count - most} more" : "");

    public static string Count(long count, string noun) => Invariant($"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    /// <summary>A name for a further column, with underscores added until no other has it.</summary>
    public static string Free(string name, IEnumerable<string> taken) =>
        taken.Contains(name) ? Free(name + "_", taken) : name;

    /// <summary>A share as a percentage with two significant digits.</summary>
    public static string Percent(double share) =>
        (100 * share).ToString(
            $"F{(share > 0 ? Math.Clamp(-1 - (int)Math.Floor(Math.Log10(share)), 0, 8) : 0)}",
            System.Globalization.CultureInfo.InvariantCulture
        ) + "%";

    /// <summary>
    /// A field's columns when the field takes a new name: level_1 becomes depth_1, and any other name gets depth_ in
    /// front.
    /// </summary>
    public static string[] Renamed(IEnumerable<string> columns, string oldName, string newName) =>
        [
            .. columns.Select(column =>
                newName
                + (column.StartsWith(oldName, StringComparison.Ordinal) ? column[oldName.Length..] : "_" + column)
            ),
        ];

    /// <summary>Edit distance, with a swap of neighbours counted as one slip.</summary>
    private static int Distance(string a, string b)
    {
        int[,] cost = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                cost[i, j] =
                    i == 0 || j == 0
                        ? i + j
                        : Math.Min(
                            Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1,
                            cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)
                        );
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
            }
        }

        return cost[a.Length, b.Length];
    }
}
