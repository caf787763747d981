namespace Emulink.Cli.Report;

/// <summary>The pieces from which every section is built.</summary>
internal static class Blocks
{
    public static Html Section(string id, string heading, string lead, params IEnumerable<Html?> parts) =>
        $"<section id=\"{id}\"><h2>{heading}</h2><p class=\"lead\">{lead}</p>{parts}</section>\n";

    /// <summary>All that is shown of one output.</summary>
    public static Html Topic(string heading, params IEnumerable<Html?> parts) =>
        $"<div class=\"topic\"><h3>{heading}</h3>{parts}</div>\n";

    public static Html Figure(Html picture, string caption) =>
        $"<figure>{picture}<figcaption>{caption}</figcaption></figure>\n";

    /// <summary>Pictures side by side, as many as fit.</summary>
    public static Html Grid(params IEnumerable<Html?> pictures) => $"<div class=\"grid\">{pictures}</div>";

    public static Html Sentence(string text) => $"<p>{text}</p>";

    public static Html Note(string text) => $"<p class=\"note\">{text}</p>";

    public static Html? NoteIf(bool applies, string text) => applies ? Note(text) : null;

    /// <summary>Tells the reader that a list was cut short, if it was.</summary>
    public static Html? Capped(int shown, int all, string noun, string which) =>
        NoteIf(shown < all, $"Of {Spelling.Count(all, noun)}, the {shown} {which} are shown.");

    public static Html? Bullets(string kind, IReadOnlyList<string> lines)
    {
        const int Most = 8;
        if (lines.Count == 0)
            return null;
        IEnumerable<string> shown =
            lines.Count > Most ? [.. lines.Take(Most - 1), $"And {lines.Count - Most + 1} more like these."] : lines;
        return $"<ul class=\"{kind}\">{shown.Select(Html (line) => $"<li>{line}</li>")}</ul>";
    }

    /// <summary>On a phone each row becomes a card, in which a cell carries its column's heading.</summary>
    public static Html Listing(string[] headings, IEnumerable<Html[]> rows)
    {
        static Html Heading(string heading) => $"<th>{heading}</th>";
        static Html Cell(Html content, string heading) => $"<td data-label=\"{heading}\"><div>{content}</div></td>";
        Html Row(Html[] cells) => $"<tr>{cells.Zip(headings, Cell)}</tr>\n";
        return $"""
            <table class="listing"><thead><tr>{headings.Select(Heading)}</tr></thead>
            <tbody>{rows.Select(Row)}</tbody></table>
            """;
    }

    /// <summary>Names the series of a picture, which are told apart by their dashes as well as their colours.</summary>
    public static Html Key(IEnumerable<string> names) => $"<p class=\"key\">{names.Select(KeyEntry)}</p>";

    private static Html KeyEntry(string name, int series)
    {
        Html line = $"<path class=\"line s{series}\" d=\"M0 5H28\"/>";
        return $"<span><svg width=\"28\" height=\"10\" aria-hidden=\"true\">{line}</svg>{name}</span>";
    }
}
