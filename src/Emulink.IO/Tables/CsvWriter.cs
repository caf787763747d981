using System.Buffers;
using System.Runtime.CompilerServices;
using System.Text;

namespace Emulink.IO;

/// <summary>
/// Writes comma CSV in UTF-8, with decimal points. It keeps no state, so blocks may be formatted on several threads at
/// once.
/// </summary>
internal static class CsvWriter
{
    public static void WriteHeader(IBufferWriter<byte> target, IEnumerable<string> names)
    {
        string[] all = [.. names];
        Separator separator = all.Length == 1 ? Separator.None : Separator.Comma;
        Encoding.UTF8.GetBytes(string.Join(',', all.Select(name => CsvText.Cell(name, separator))) + "\n", target);
    }

    /// <summary>
    /// Writes each point's own cells, and then its value in each of the <paramref name="results"/>: a <c>double[]</c>
    /// or a <c>string[]</c>.
    /// </summary>
    public static void WriteRows(IBufferWriter<byte> target, PointsBlock points, IReadOnlyList<Array> results) =>
        Write(target, points, [.. results], 0, points.RowCount);

    /// <summary>Writes some rows of columns, each a <c>double[]</c> or a <c>string[]</c>.</summary>
    public static void WriteRows(IBufferWriter<byte> target, IReadOnlyList<Array> columns, int first, int count) =>
        Write(target, null, [.. columns], first, count);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Write(IBufferWriter<byte> target, PointsBlock? points, Array[] columns, int first, int count)
    {
        double[]?[] numbers = Array.ConvertAll(columns, column => column as double[]);
        CarriedColumn[] carried = points?.Carried ?? [];
        Separator separator = carried.Length + columns.Length == 1 ? Separator.None : Separator.Comma;
        Cursor cursor = new(target);
        for (int row = first; row < first + count; row++)
        {
            foreach (CarriedColumn column in carried)
                WriteCarried(ref cursor, points!.Cells[row, column.Position], column);
            bool blank = carried.Length == 0;
            for (int column = 0; column < columns.Length; column++)
            {
                if (numbers[column] is { } values)
                {
                    cursor.EndCell(Format(values[row], cursor.Reserve(ShortestNumber.Room)));
                    blank = false;
                    continue;
                }

                // A row of nothing but empty cells would be skipped when read.
                string text = ((string[])columns[column])[row];
                blank &= text.Length == 0;
                cursor.Write(blank && column == columns.Length - 1 ? "NA" : CsvText.Cell(text, separator));
            }

            cursor.EndRow();
        }

        cursor.Flush();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Format(double value, Span<byte> target)
    {
        if (double.IsFinite(value))
            return ShortestNumber.Write(value, target);
        ReadOnlySpan<byte> word =
            double.IsNaN(value) ? "NA"u8
            : value > 0 ? "inf"u8
            : "-inf"u8;
        word.CopyTo(target);
        return word.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void WriteCarried(ref Cursor cursor, ReadOnlySpan<byte> cell, CarriedColumn column)
    {
        // Respelling may add the E that Fortran left out.
        Span<byte> target = cursor.Reserve(cell.Length + 1);
        if (column.IsNumeric)
        {
            // Most cells are digits and a point, and need no respelling.
            ReadOnlySpan<byte> unsigned = cell is [(byte)'-', ..] ? cell[1..] : cell;
            if (
                column.PointMark == '.'
                && !unsigned.ContainsAnyExceptInRange((byte)'.', (byte)'9')
                && unsigned.Count((byte)'.') <= 1
                && !unsigned.Contains((byte)'/')
            )
            {
                cell.CopyTo(target);
                cursor.EndCell(cell.Length);
                return;
            }

            NumberForm form = NumberText.Scan(cell, column.CommaMark, target, out int length);
            if (form == NumberForm.AmbiguousPoint)
                NumberText.Scan(cell, column.PointMark, target, out length);
            if (
                form < NumberForm.Missing
                && (form != NumberForm.AmbiguousPoint || column.PointMark != 0)
                && (form != NumberForm.AmbiguousComma || column.CommaMark != 0)
            )
            {
                cursor.EndCell(length);
                return;
            }
        }

        bool plain =
            cell.IsEmpty || (cell[0] >= '0' && cell[0] is not ((byte)'=' or (byte)'@' or 0xEF) && cell[^1] > ' ');
        for (int at = 0; plain && at < cell.Length; at++)
            plain = (target[at] = cell[at]) is >= (byte)' ' and not ((byte)',' or (byte)';' or (byte)'|' or (byte)'"');
        if (plain)
            cursor.EndCell(cell.Length);
        else
            cursor.Write(CsvText.Cell(CsvText.Unguard(Encoding.UTF8.GetString(cell)), literal: false));
    }

    /// <summary>
    /// A place in the target's buffer. Each cell is followed by a comma, and the last of a row becomes its line end.
    /// </summary>
    private ref struct Cursor(IBufferWriter<byte> target)
    {
        private Span<byte> room;
        private int used;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Span<byte> Reserve(int bytes)
        {
            if (room.Length - used <= bytes)
            {
                Flush();
                room = target.GetSpan(Math.Max(bytes + 1, 4096));
            }

            return room[used..];
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void EndCell(int length)
        {
            room[used + length] = (byte)',';
            used += length + 1;
        }

        public void Write(string cell) => EndCell(Encoding.UTF8.GetBytes(cell, Reserve(3 * cell.Length)));

        public readonly void EndRow() => room[used - 1] = (byte)'\n';

        public void Flush()
        {
            target.Advance(used);
            used = 0;
        }
    }
}
