using System.Runtime.CompilerServices;
using System.Text;

namespace Emulink.IO;

/// <summary>A list of UTF-8 cells packed into one buffer, so that reading makes no string for a number.</summary>
internal class Cells(int byteCapacity = 64, int cellCapacity = 8)
{
    private byte[] bytes = new byte[byteCapacity];
    private int[] starts = new int[cellCapacity + 1];
    private bool[] quoted = new bool[cellCapacity + 1];

    public int Count { get; private set; }

    /// <summary>All the cells, end to end.</summary>
    public ReadOnlySpan<byte> Bytes => bytes.AsSpan(0, starts[Count]);

    public ReadOnlySpan<byte> this[int cell]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => bytes.AsSpan(starts[cell], starts[cell + 1] - starts[cell]);
    }

    public bool IsQuoted(int cell) => quoted[cell];

    public string Text(int cell) => Encoding.UTF8.GetString(this[cell]);

    public void Clear() => Count = 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(ReadOnlySpan<byte> cell, bool isQuoted)
    {
        int start = starts[Count];
        if (start + cell.Length > bytes.Length || Count + 1 == starts.Length)
            Grow(start + cell.Length);
        cell.CopyTo(bytes.AsSpan(start));
        quoted[Count] = isQuoted;
        starts[++Count] = start + cell.Length;
    }

    private void Grow(int needed)
    {
        if (needed > bytes.Length)
            Array.Resize(ref bytes, Math.Max(needed, (int)Math.Min(2L * bytes.Length, TableLimits.FileBytes)));
        if (Count + 1 == starts.Length)
        {
            Array.Resize(ref starts, 2 * starts.Length);
            Array.Resize(ref quoted, starts.Length);
        }
    }
}

/// <summary>The cells of one row as the file has it.</summary>
internal sealed class Record : Cells
{
    public int Line { get; set; }

    /// <summary>
    /// Whether it opens with a <c>#</c> that is neither quoted nor the start of a value such as <c>#N/A</c>.
    /// </summary>
    public bool StartsWithHash { get; set; }

    /// <summary>The number of cells up to the last that is not empty.</summary>
    public int Extent
    {
        get
        {
            int extent = Count;
            while (extent > 0 && this[extent - 1].IsEmpty)
                extent--;
            return extent;
        }
    }
}

/// <summary>Rows of equal width, and the line of the file on which each starts.</summary>
internal sealed class CellBlock(string file, int width, int byteCapacity, int rowCapacity)
    : Cells(byteCapacity, width * rowCapacity)
{
    private readonly List<int> lines = new(rowCapacity);

    public string File => file;

    public int Width => width;

    public int RowCount => lines.Count;

    public ReadOnlySpan<byte> this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => this[(row * width) + column];
    }

    public bool IsQuoted(int row, int column) => IsQuoted((row * width) + column);

    public string Text(int row, int column) => Text((row * width) + column);

    public TableOrigin Origin() => new(file, lines.ToArray());

    public string Where(int row) => Invariant($"{file}, line {lines[row]}");

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddRow(Record record)
    {
        for (int column = 0; column < width; column++)
            Add(column < record.Count ? record[column] : default, column < record.Count && record.IsQuoted(column));
        lines.Add(record.Line);
    }
}
