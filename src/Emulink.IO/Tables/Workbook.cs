using System.Globalization;
using System.IO.Compression;
using System.Text;
using ExcelDataReader;

namespace Emulink.IO;

/// <summary>
/// Turns one sheet of an xlsx file into CSV with a line for each row, so that it is read like any other table.
/// </summary>
internal static class Workbook
{
    /// <summary>
    /// Takes the visible sheet that has the most of the <paramref name="expected"/> names, or else the first that is
    /// not empty.
    /// </summary>
    public static TextSource AsText(TextSource zipped, IReadOnlyList<string> expected, TableOptions options)
    {
        string file = zipped.Name;
        List<string> sheets = [];
        SheetText best = new("", new(), -1);
        try
        {
            using MemoryStream archive = Buffer(zipped);
            Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
            using IExcelDataReader reader = ExcelReaderFactory.CreateOpenXmlReader(archive);
            HashSet<string> keys = new(expected.Select(Header.Key));
            do
            {
                if (reader.VisibleState is "hidden" or "veryhidden" || reader.FieldCount == 0)
                    continue;
                sheets.Add(reader.Name);
                if (best.Matches == keys.Count)
                    continue;
                SheetText sheet = Sheet(reader, file, keys, options.DecimalMark ?? '.');
                if (sheet.Matches > best.Matches)
                    best = sheet;
            } while (reader.NextResult());
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            // Damage surfaces as any of a dozen exceptions, from the zip, the XML or the cells.
            throw new InputException(
                $"{file} is not an xlsx file, or is damaged. "
                    + $"Open it in a spreadsheet and save it again, as xlsx or CSV.",
                error
            );
        }

        if (sheets.Count > 1)
            options.Warn?.Invoke($"{file} has the sheets {Spelling.List(sheets)}. Only '{best.Name}' was read.");
        best.Text.Position = 0;
        return new(best.Text, file);
    }

    private static MemoryStream Buffer(TextSource zipped)
    {
        MemoryStream archive = new();
        byte[] chunk = new byte[1 << 16];
        using (zipped)
        {
            for (int count; (count = zipped.Read(chunk)) > 0; archive.Write(chunk, 0, count))
                CheckSize(archive.Length + count, zipped.Name);
        }

        // An entry is never unzipped past the length that it declares, so these lengths are a true bound.
        using (ZipArchive zip = new(archive, ZipArchiveMode.Read, leaveOpen: true))
            CheckSize(zip.Entries.Sum(entry => Math.Abs((double)entry.Length)), zipped.Name);
        archive.Position = 0;
        return archive;
    }

    private static void CheckSize(double bytes, string file) =>
        Guard.That(
            bytes <= TableLimits.WorkbookBytes,
            $"{file} unzips to more than the limit of {TableLimits.Size(TableLimits.WorkbookBytes)}. "
                + $"Save the sheet as CSV."
        );

    private static SheetText Sheet(IExcelDataReader reader, string file, HashSet<string> keys, char mark)
    {
        Guard.That(
            reader.RowCount <= Limits.Rows
                && reader.FieldCount <= Limits.Columns
                && (long)reader.RowCount * reader.FieldCount <= Limits.Cells,
            $"Sheet '{reader.Name}' of {file} reaches over more than the limit of {Limits.Cells:N0} cells, "
                + $"{Limits.Rows:N0} rows or {Limits.Columns:N0} columns. "
                + $"Copy the table to a new workbook, or save it as CSV."
        );
        MemoryStream text = new();
        int matches = -1;
        string[] cells = new string[reader.FieldCount];
        for (int filledRows = 0; reader.Read(); text.WriteByte((byte)'\n'))
        {
            for (int column = 0; column < cells.Length; column++)
                cells[column] = Cell(reader, column, mark);
            if (Array.TrueForAll(cells, cell => cell.Length == 0))
                continue;
            if (filledRows++ < LayoutFinder.SampleRows)
                matches = Math.Max(matches, cells.Count(cell => keys.Contains(Header.Key(cell))));
            for (int column = 0; column < cells.Length; column++)
            {
                CheckSize(text.Length + cells[column].Length, file);
                text.Write(column > 0 ? ","u8 : []);
                text.Write(
                    Encoding.UTF8.GetBytes(
                        cells[column].AsSpan().ContainsAny(",\"") ? CsvText.Quote(cells[column]) : cells[column]
                    )
                );
            }
        }

        return new(reader.Name, text, matches);
    }

    private static string Cell(IExcelDataReader reader, int column, char mark) =>
        reader.GetValue(column) switch
        {
            // Errors such as #N/A come as null too.
            null => "",
            double number => number.ToString(CultureInfo.InvariantCulture).Replace('.', mark),
            bool truth => truth ? "TRUE" : "FALSE",
            DateTime time => time.ToString(
                time.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "s",
                CultureInfo.InvariantCulture
            ),
            object other => Convert.ToString(other, CultureInfo.InvariantCulture)!.ReplaceLineEndings(" ").Trim(),
        };

    /// <summary>A sheet as CSV, and the most expected names on any of its first rows, or -1 if it is empty.</summary>
    private sealed record SheetText(string Name, MemoryStream Text, int Matches);
}
