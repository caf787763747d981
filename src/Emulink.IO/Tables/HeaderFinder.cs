namespace Emulink.IO;

/// <summary>Tells the header from the titles and comments above it and the rows below it.</summary>
internal static class HeaderFinder
{
    /// <summary>
    /// Gives null if no record can be the header. The <paramref name="keys"/> are those of the names expected in it.
    /// </summary>
    public static TableLayout? Find(List<Record> records, Separator separator, HashSet<string> keys)
    {
        Shape[] rows = [.. records.Where(record => !record.StartsWithHash).Select(record => new Shape(record, keys))];
        Shape? usual = rows.Length == 0 ? null : Usual(rows);
        (Shape? header, int firstData) = usual is null ? (null, 0) : AboveData(rows, usual, separator);

        // NumPy writes its header as a comment.
        int endLine = header?.Line ?? (firstData < rows.Length ? rows[firstData].Line : int.MaxValue);
        if (records.FindLast(record => record.StartsWithHash && record.Line < endLine) is { } comment)
        {
            Shape uncommented = new(Resplit(Uncommented(comment, separator), usual, keys), keys);
            if (IsCommentedHeader(uncommented, header, usual))
                header = uncommented;
        }

        header ??= rows.Take(firstData + 1).LastOrDefault(row => row.Line <= endLine && IsUnusualHeader(row));
        if (header is null)
            return null;
        List<Record> below = records.FindAll(record => !record.StartsWithHash && record.Line > header.Line);
        return Describe(header.Record, below, separator);
    }

    /// <summary>Whether every cell is a unit in brackets or a dash, as on a line below the names.</summary>
    public static bool IsUnits(Record record)
    {
        int units = 0;
        for (int cell = 0; cell < record.Count; cell++)
        {
            if (
                record[cell] is [(byte)'[', .., (byte)']'] or [(byte)'(', .., (byte)')']
                && !record.IsQuoted(cell)
                && !NumberText.IsNumber(record[cell][1..^1])
            )
                units++;
            else if (record[cell] is not ([] or [(byte)'-']))
                return false;
        }

        return units > 0;
    }

    /// <summary>
    /// The likeliest header among the rows above the data, and the position of the first row of data.
    /// </summary>
    private static (Shape? Header, int FirstData) AboveData(Shape[] rows, Shape usual, Separator separator)
    {
        Shape? header = null;
        for (int i = 0; i < rows.Length; i++)
        {
            Shape row = rows[i];
            bool mayBeHeader =
                row.Spans(usual)
                || row.Matches > 0
                || NamesAllButFirst(row.Record, [.. rows.Skip(i + 1).Select(below => below.Record)], separator);

            // A narrow row of numbers above any header is part of the title, such as a date or a seed.
            if (row.IsData && (header is not null || (mayBeHeader && row.Matches == 0)))
                return (header, i);
            if (mayBeHeader && (header is null || IsBetter(i, header)))
                header = row;
        }

        return (header, rows.Length);

        bool IsBetter(int i, Shape earlier)
        {
            if (rows[i].Matches != earlier.Matches)
                return rows[i].Matches > earlier.Matches;
            bool aboveNumbers = i + 1 < rows.Length && rows[i + 1] is { IsData: true, HasNumber: true };
            return aboveNumbers && rows[i].Displaces(earlier, rows[i - 1], usual, separator);
        }
    }

    private static bool IsCommentedHeader(Shape comment, Shape? header, Shape? usual)
    {
        // What was taken for the header is a row of data if it has numbers and none of the expected names.
        if (header is not null)
            return header is { Matches: 0, Numbers: > 0 } && comment.Record.Count == header.Record.Count;
        return usual is null ? comment.Matches > 0 : comment.Spans(usual) && !comment.IsData;
    }

    /// <summary>
    /// Names may be numbers, such as wavelengths or the 0, 1, 2 of pandas. A header that is too narrow is taken too, so
    /// that the error can point to the first row that it does not fit.
    /// </summary>
    private static bool IsUnusualHeader(Shape row) =>
        row.Filled > 1 && (row.IsData ? row.HasNumberedNames : row.Numbers == 0);

    private static TableLayout Describe(Record header, List<Record> below, Separator separator)
    {
        bool rowNames = NamesAllButFirst(header, below, separator);
        List<string> names = rowNames ? [""] : [];
        int width = Math.Min(
            header.Count,
            below.Aggregate(header.Extent, (widest, row) => Math.Max(widest, row.Extent))
        );
        for (int cell = 0; cell < width; cell++)
            names.Add(Header.Tidy(header.Text(cell)));
        return new(separator, header.Line, [.. names], below) { HasRowNames = rowNames };
    }

    /// <summary>
    /// Whether the header lacks a cell for the row names, as R writes it. The first cells must look like row names, or
    /// every column could be read under the wrong name.
    /// </summary>
    private static bool NamesAllButFirst(Record header, List<Record> below, Separator separator)
    {
        if (below.Count == 0 || header.Extent != header.Count || NumberText.IsNumber(header[0]))
            return false;
        bool oneCellWider =
            below.TrueForAll(row => row.Count == header.Count + 1 && !row[0].IsEmpty)
            && below.Exists(row => row.Extent == row.Count);
        if (!oneCellWider)
            return false;

        // R quotes names but not numbers. Without quotes, only a count of the rows is evidence enough.
        bool quotedAsByR =
            header.IsQuoted(0)
            && below.TrueForAll(row => row.IsQuoted(0))
            && below.Exists(row => !row.IsQuoted(row.Count - 1) || !row.IsQuoted(1));
        if (quotedAsByR)
            return true;
        return separator != Separator.Comma
            && below.Count > 2
            && ColumnRoles.CountsRows(below.Count, row => below[row].Text(0));
    }

    /// <summary>A row of the commonest width, looking at the rows of numbers if there are any.</summary>
    private static Shape Usual(Shape[] rows)
    {
        Shape[] data = Array.Exists(rows, row => row.IsData) ? Array.FindAll(rows, row => row.IsData) : rows;
        Shape usual = data[0];
        int most = 0;
        foreach (Shape row in data)
        {
            int count = data.Count(other => other.Extent == row.Extent);
            if (count > most || (count == most && row.Extent > usual.Extent))
            {
                usual = row;
                most = count;
            }
        }

        return usual;
    }

    /// <summary>NumPy writes a header as it is given, whatever separates the numbers below it.</summary>
    private static Record Resplit(Record comment, Shape? usual, HashSet<string> keys)
    {
        string[] cells = [.. Enumerable.Range(0, comment.Count).Select(comment.Text)];
        string[] words = string.Join(' ', cells).Split([' ', ',', ';', '\t'], StringSplitOptions.RemoveEmptyEntries);
        bool isMisparted = cells.Length <= 1 || cells[..^1].All(cell => cell.EndsWith(','));
        if (
            !isMisparted
            || words.Length != usual?.Extent
            || cells.Any(cell => keys.Contains(Header.Key(cell)) && !words.Contains(cell))
            || (keys.Count > 0 && !words.Any(word => keys.Contains(Header.Key(word))))
        )
            return comment;
        Record parted = new() { Line = comment.Line };
        foreach (string word in words)
            parted.Add(System.Text.Encoding.UTF8.GetBytes(word), isQuoted: false);
        return parted;
    }

    private static Record Uncommented(Record comment, Separator separator)
    {
        Record bare = new() { Line = comment.Line };
        ReadOnlySpan<byte> first = comment[0].TrimStart(comment[0][..1]).TrimStart((byte)' ');
        if (!first.IsEmpty || separator is not (Separator.Spaces or Separator.Gaps))
            bare.Add(first.IsEmpty ? comment[0] : first, isQuoted: false);
        for (int cell = 1; cell < comment.Count; cell++)
            bare.Add(comment[cell], comment.IsQuoted(cell));
        return bare;
    }

    /// <summary>What one record is made of.</summary>
    private sealed class Shape
    {
        public Shape(Record record, HashSet<string> keys)
        {
            Record = record;
            Extent = record.Extent;
            for (int cell = 0; cell < Extent; cell++)
            {
                if (record[cell].IsEmpty)
                    continue;
                bool number = NumberText.IsNumber(record[cell]);
                HasNumber |= number;
                number = number || (!record.IsQuoted(cell) && NumberText.IsMissing(record[cell]));
                IsData |= number && Filled == 0;
                Filled += 1;
                Numbers += number ? 1 : 0;
                Matches += keys.Count > 0 && keys.Contains(Header.Key(Header.Tidy(record.Text(cell)))) ? 1 : 0;
            }

            IsData |= 2 * Numbers > Filled;
        }

        public Record Record { get; }

        public int Line => Record.Line;

        public int Extent { get; }

        public int Filled { get; }

        /// <summary>How many cells are numbers, or stand for missing ones.</summary>
        public int Numbers { get; }

        public bool HasNumber { get; }

        /// <summary>How many of the expected names it has.</summary>
        public int Matches { get; }

        public bool IsData { get; }

        public bool HasNumberedNames
        {
            get
            {
                int skipped = Record[0].IsEmpty ? 1 : 0;
                return (skipped == 0 && NumberText.Classify(Record[0]) == NumberForm.Text)
                    || (
                        Record[skipped] is [(byte)'0']
                        && Extent > 2
                        && ColumnRoles.CountsRows(Extent - skipped, cell => Record.Text(cell + skipped))
                    );
            }
        }

        private bool IsProse => Numbers > 0 || Record.Bytes.ContainsAny(" :="u8);

        /// <summary>Whether this is wide enough, and full enough, to name the cells of that row.</summary>
        public bool Spans(Shape row) =>
            Filled > 0
            && Record.Count >= row.Extent
            && (2 * Filled > row.Filled || (Filled + 1 == row.Filled && Record[0].IsEmpty));

        /// <summary>
        /// Whether this, just above the numbers, is the header, and the line as wide above it only a title.
        /// </summary>
        public bool Displaces(Shape title, Shape previous, Shape usual, Separator separator)
        {
            if (Numbers > 0 || IsUnits(Record))
                return false;
            if (Filled < title.Filled)
                return Extent == usual.Extent && (title.IsProse || separator == Separator.Spaces);
            bool setApart = Line > previous.Line + 1 && !previous.Record.Bytes.ContainsAny("\r\n"u8);
            return setApart
                || Filled > title.Filled
                || (title.IsProse && !IsProse && !Record.Bytes.ContainsAny("/%-"u8));
        }
    }
}
