using System.Buffers;
using System.Text;

namespace Emulink.IO;

/// <summary>Reads tables as people and spreadsheets save them, and writes them as plain CSV.</summary>
public static class TableFile
{
    private const int BlockCells = 1 << 14;

    /// <summary>
    /// Reads a CSV, TSV, aligned text or xlsx file. A column is of numbers if every cell is a number or missing, and
    /// otherwise of text. Columns with no name are left out if they are empty or only count the rows.
    /// </summary>
    /// <exception cref="InputException">The file is missing, is not a table, or could be read in two ways.</exception>
    public static Table Read(string path, TableOptions? options = null)
    {
        (TableReader reader, CellBlock cells) = TableReader.Load(Guard.Path(path), [], options ?? new());
        List<string> names = [];
        List<Array> columns = [];
        for (int column = 0; column < cells.Width; column++)
        {
            string name = reader.Header.Names[column];
            if (name.Length > 0)
                reader.Header.Find(name);
            else if (
                ColumnRoles.IsEmpty(cells, column)
                || (column == 0 && ColumnRoles.CountsRows(cells.RowCount, row => cells.Text(row, 0)))
            )
                continue;
            names.Add(name.Length > 0 ? name : Header.Place(column));
            columns.Add(
                IsNumeric(cells, column) ? reader.Columns.Numbers(cells, column, required: false) : Text(cells, column)
            );
        }

        return new(names, columns, cells.Origin());
    }

    /// <summary>
    /// Writes UTF-8 CSV with commas and decimal points. The file is replaced all at once, or not at all.
    /// </summary>
    public static void Write(Table table, string path)
    {
        ArgumentNullException.ThrowIfNull(table);
        Guard.That(
            !Guard.Path(path).EndsWith(".xlsx", StringComparison.OrdinalIgnoreCase),
            $"Cannot write {path}, as tables are written as CSV. End the name with .csv; spreadsheets open that too."
        );
        AtomicFile.Write(path, stream => Write(table, bytes => stream.Write(bytes.Span)));
    }

    /// <summary>
    /// Writes CSV with commas and decimal points. Numbers read back exactly, and a missing one is <c>NA</c>.
    /// </summary>
    public static void Write(Table table, TextWriter writer)
    {
        ArgumentNullException.ThrowIfNull(table);
        ArgumentNullException.ThrowIfNull(writer);
        Write(table, bytes => writer.Write(Encoding.UTF8.GetString(bytes.Span)));
    }

    private static void Write(Table table, Action<ReadOnlyMemory<byte>> emit)
    {
        Array[] columns =
        [
            .. table.Names.Select(name => table.IsText(name) ? table.Text(name).ToArray() : (Array)table.Numbers(name)),
        ];
        ArrayBufferWriter<byte> buffer = new();
        CsvWriter.WriteHeader(buffer, table.Names);
        emit(buffer.WrittenMemory);
        for (int first = 0, step = 1 + (BlockCells / (columns.Length + 1)); first < table.RowCount; first += step)
        {
            buffer.ResetWrittenCount();
            CsvWriter.WriteRows(buffer, columns, first, Math.Min(step, table.RowCount - first));
            emit(buffer.WrittenMemory);
        }
    }

    /// <summary>
    /// Whole numbers with a leading zero are codes, such as 08123, and stay text. So does a column of nothing but words
    /// such as "none".
    /// </summary>
    private static bool IsNumeric(CellBlock cells, int column)
    {
        bool numbers = false,
            words = false,
            codes = false,
            fractions = false;
        for (int row = 0; row < cells.RowCount; row++)
        {
            ReadOnlySpan<byte> cell = cells[row, column];
            NumberForm form = NumberText.Classify(cell);
            if (form == NumberForm.Text)
                return false;
            numbers |= form != NumberForm.Missing;
            fractions |= form is not (NumberForm.Whole or NumberForm.Missing);
            words |=
                form == NumberForm.Missing
                && !cell.IsEmpty
                && (cells.IsQuoted(row, column) || !NumberText.IsMissing(cell));
            codes |= form == NumberForm.Whole && cell is [(byte)'0', >= (byte)'0' and <= (byte)'9', ..];
        }

        return numbers ? fractions || !codes : !words;
    }

    private static string[] Text(CellBlock cells, int column)
    {
        string[] text = new string[cells.RowCount];
        for (int row = 0; row < text.Length; row++)
            text[row] =
                !cells.IsQuoted(row, column) && NumberText.IsMissing(cells[row, column])
                    ? ""
                    : CsvText.Unguard(cells.Text(row, column));
        return text;
    }
}
