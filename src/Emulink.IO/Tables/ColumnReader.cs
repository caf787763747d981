using System.Buffers.Text;
using System.Runtime.CompilerServices;

namespace Emulink.IO;

/// <summary>Turns the columns of one file's cells into numbers or classes, and says where and why it cannot.</summary>
internal sealed class ColumnReader(string[] names, DecimalMarks marks)
{
    private const string UnitsMend =
        "If this line gives units or a second row of names, delete it or start it with #; otherwise mend the cell.";

    // By column, the decimal mark that its ambiguous numbers were read with, in case later rows contradict it.
    private readonly char[] pointsReadAs = new char[names.Length];
    private readonly char[] commasReadAs = new char[names.Length];

    public DecimalMarks Marks => marks;

    /// <summary>Text cut short and made safe to print in a message.</summary>
    public static string Shown(string text) =>
        string.Concat(text.Take(80).Select(letter => char.IsControl(letter) ? ' ' : letter))
        + (text.Length > 80 ? "..." : "");

    /// <summary>
    /// A column of numbers. A missing one is an error if they are <paramref name="required"/>, and otherwise NaN.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Numbers(CellBlock block, int column, bool required)
    {
        double[] numbers = new double[block.RowCount];
        bool plain = ConsistentMark(block, column, NumberForm.AmbiguousPoint, pointsReadAs) == '.';
        ConsistentMark(block, column, NumberForm.AmbiguousComma, commasReadAs);
        for (int row = 0; row < numbers.Length; row++)
        {
            ReadOnlySpan<byte> cell = block[row, column];
            if (
                !plain
                || !Utf8Parser.TryParse(cell, out numbers[row], out int length)
                || length != cell.Length
                || !double.IsFinite(numbers[row])
            )
                numbers[row] = ParseCell(block, row, column, required);
        }

        return numbers;
    }

    /// <summary>One cell of a column in which not all are numbers. A missing one is NaN.</summary>
    public double Number(CellBlock block, int row, int column) => ParseCell(block, row, column, required: false);

    /// <summary>
    /// A column of classes, with missing ones empty. An input has none missing, so there NA is a class if it is quoted
    /// or declared.
    /// </summary>
    public string[] Classes(CellBlock block, int column, Input? input)
    {
        string[] classes = new string[block.RowCount];
        Dictionary<string, string> known = [];
        for (int row = 0; row < classes.Length; row++)
        {
            string cell = block.Text(row, column);
            if (!known.TryGetValue(cell, out string? name))
            {
                name = CsvText.Unguard(cell).Trim();
                bool meant =
                    input is not null
                    && name.Length > 0
                    && (block.IsQuoted(row, column) || input.Classes.Contains(name));
                known[cell] = name = meant || !NumberText.IsMissing(block[row, column]) ? name : "";
            }

            classes[row] = name.Length > 0 || input is null ? name : throw Missing(block, row, column);
        }

        return classes;
    }

    /// <summary>
    /// The column as the input or output that it belongs to has it. An output's is given a null
    /// <paramref name="input"/>.
    /// </summary>
    public Array Values(CellBlock block, int column, bool isCategory, Input? input) =>
        isCategory ? Classes(block, column, input) : Numbers(block, column, required: input is not null);

    /// <summary>The error for a cell that should be a number.</summary>
    public InputException NotANumber(CellBlock block, int row, int column)
    {
        string mend =
            MayBeUnits(block, row) ? UnitsMend
            : block[row, column] is [.., (byte)'%']
                ? "Write it without the % sign, as 0.05 or as 5, the same way in every file."
            : block[row, column]
                is [.., >= (byte)'0' and <= (byte)'9', (byte)'i' or (byte)'j']
                    or [.., (byte)'j', (byte)')']
                ? "Complex numbers are not taken. Give their real and imaginary parts as two columns."
            : "Mend the cell or, if the column holds classes, declare it a category.";
        return Fault(block, row, column, $"'{Shown(block.Text(row, column))}' is not a number. {mend}");
    }

    private static bool MayBeUnits(CellBlock block, int row) =>
        row == 0
        && block.Width > 1
        && !Enumerable.Range(0, block.Width).Any(column => NumberText.IsNumber(block[0, column]));

    /// <summary>The decimal mark for a column's ambiguous numbers, which must be the same in every block.</summary>
    private char ConsistentMark(CellBlock block, int column, NumberForm ambiguous, char[] readAs)
    {
        char mark = marks.MarkFor(column, ambiguous);
        if (readAs[column] != 0 && readAs[column] != mark && block.RowCount > 0)
        {
            string example = ambiguous == NumberForm.AmbiguousPoint ? "1.234" : "1,234";
            throw Fault(
                block,
                0,
                column,
                $"the rows from here on show another decimal mark than those above, so earlier numbers such "
                    + $"as {example} may have been misread. {DecimalMarks.Mend}"
            );
        }

        if ((marks.Seen(column) & ambiguous) != 0)
            readAs[column] = mark;
        return mark;
    }

    /// <summary>Reads any spelling of a number. It is slower than the runtime's parser, which is tried first.</summary>
    private double ParseCell(CellBlock block, int row, int column, bool required)
    {
        ReadOnlySpan<byte> cell = block[row, column];

        // A spreadsheet's user types an apostrophe to keep a number as text.
        cell = cell is [(byte)'\'', _, ..] ? cell[1..] : cell;
        NumberForm form = NumberText.Parse(cell, '.', out double value);
        if (form == NumberForm.Text)
            throw NotANumber(block, row, column);
        if (form is NumberForm.AmbiguousPoint or NumberForm.AmbiguousComma)
        {
            char mark = marks.MarkFor(column, form);
            if (mark == 0)
            {
                string text = block.Text(row, column);
                throw Fault(
                    block,
                    row,
                    column,
                    $"'{text}' could be {text.Replace(',', '.')} or "
                        + $"{text.Replace(",", "").Replace(".", "")}. {DecimalMarks.Mend}"
                );
            }

            NumberText.Parse(cell, mark, out value);
        }
        else if (marks.Stated is { } stated && (form & (stated == '.' ? NumberForm.Comma : NumberForm.Point)) != 0)
        {
            throw Fault(
                block,
                row,
                column,
                $"'{Shown(block.Text(row, column))}' is not a number with a decimal "
                    + $"{(stated == '.' ? "point" : "comma")}. "
                    + $"Mend the cell, or change --decimal (in a network file, decimal:)."
            );
        }

        return required && double.IsNaN(value) ? throw Missing(block, row, column) : value;
    }

    private InputException Missing(CellBlock block, int row, int column)
    {
        string found = block[row, column].IsEmpty ? "empty" : $"'{Shown(block.Text(row, column))}'";
        string mend = MayBeUnits(block, row) ? UnitsMend : "Fill it in, or delete the row.";
        return Fault(block, row, column, $"the cell is {found}, but a value is needed here. {mend}");
    }

    private InputException Fault(CellBlock block, int row, int column, string cause)
    {
        string place = names[column].Length > 0 ? $"column '{Shown(names[column])}'" : Header.Place(column);
        return new($"{block.Where(row)}, {place}: {cause}");
    }
}
