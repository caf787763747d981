namespace Emulink.IO;

/// <summary>
/// Settles what <c>1,234</c> and <c>1.234</c> mean in one file, from the option or from the file's other numbers.
/// Every other spelling has only one meaning, so these alone depend on what has been read so far.
/// </summary>
internal sealed class DecimalMarks(int width, char? stated, bool isWorkbook)
{
    public const string Mend =
        "Say which mark is the decimal one with --decimal point or --decimal comma (in a network file, "
        + "decimal: point or decimal: comma).";

    private const NumberForm Certain = NumberForm.Point | NumberForm.Comma;

    private readonly NumberForm[] columns = new NumberForm[width];
    private NumberForm file;

    public char? Stated => stated;

    /// <summary>The mark with which to add numbers to the file.</summary>
    public char Usual => stated ?? ((file & Certain) == NumberForm.Comma ? ',' : '.');

    public bool SawComma => (file & (NumberForm.Comma | NumberForm.AmbiguousComma)) != 0;

    /// <summary>Whether points were taken as decimal only because nothing said otherwise.</summary>
    public bool PointIsAssumed =>
        stated is null && (file & (Certain | NumberForm.AmbiguousPoint)) == NumberForm.AmbiguousPoint;

    /// <summary>
    /// The forms seen so far in a column. Once it has shown a point, cells are looked at only if a comma is near.
    /// </summary>
    public NumberForm Seen(int column) => columns[column];

    public void Survey(CellBlock block)
    {
        NumberForm enough = block.Bytes.Contains((byte)',') ? 0 : NumberForm.Point | NumberForm.Text;
        for (int column = 0; column < width; column++)
        {
            NumberForm seen = columns[column];
            for (int row = 0; row < block.RowCount && (seen & enough) == 0; row++)
                seen |= NumberText.Classify(block[row, column]);
            columns[column] = seen;

            // A column of notes or dates says nothing about the numbers.
            file |= (seen & NumberForm.Text) == 0 ? seen : 0;
        }
    }

    /// <summary>
    /// The decimal mark under which to read an ambiguous cell of this column, or 0 if there is no telling.
    /// </summary>
    public char MarkFor(int column, NumberForm ambiguous)
    {
        if (stated is { } mark)
            return mark;
        bool isPoint = ambiguous == NumberForm.AmbiguousPoint;
        NumberForm asDecimal = isPoint ? NumberForm.Point : NumberForm.Comma;
        // The cells of a workbook that hold true numbers say nothing about a column of text.
        NumberForm all =
            isWorkbook && isPoint && (columns[column] & Certain) == NumberForm.Comma
                ? columns[column]
                : file | columns[column];
        bool isDecimalElsewhere = (columns[column] & Certain) == asDecimal || (all & Certain) == asDecimal;
        bool isDecimalByDefault = isPoint && ((isWorkbook ? columns[column] : all) & NumberForm.Comma) == 0;
        if (isDecimalElsewhere || isDecimalByDefault)
            return isPoint ? '.' : ',';

        // Thousands are assumed only in a file that clearly groups them: a lone 1,234 among decimal points may be a
        // slip for 1.234.
        if ((all & (asDecimal | NumberForm.Grouped)) == NumberForm.Grouped)
            return isPoint ? ',' : '.';
        return '\0';
    }
}
