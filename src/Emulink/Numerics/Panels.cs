using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Emulink.Numerics;

/// <summary>
/// A matrix stored as panels of eight rows, column after column within each, so that vector loops read memory in order.
/// Rows are padded to a whole panel and columns to a multiple of four. It can be resized without allocating, up to its
/// largest size so far.
/// </summary>
internal sealed class Panels
{
    public const int Height = 8;

    private double[] storage = [];
    private int start;

    public Panels(int rows = 0, int columns = 0) => Resize(rows, columns);

    public int Rows { get; private set; }

    public int Columns { get; private set; }

    /// <summary>The distance from one panel to the next.</summary>
    public int Stride { get; private set; }

    public int PaddedRows => Pad(Rows);

    public Span<double> Span => storage.AsSpan(start, PaddedRows / Height * Stride);

    public ref double this[int row, int column]
    {
        [MethodImpl(Lanes.Inline)]
        get => ref storage[start + Offset(row) + (column * Height)];
    }

    public static int Pad(int count) => (count + Height - 1) & -Height;

    /// <summary>One column of the panel that starts at a row.</summary>
    [MethodImpl(Lanes.Inline)]
    public ref Vector512<double> Eight(int row, int column) =>
        ref Unsafe.As<double, Vector512<double>>(ref this[row, column]);

    /// <summary>Where a row's first column is.</summary>
    [MethodImpl(Lanes.Inline)]
    public int Offset(int row) => ((row >> 3) * Stride) + (row & 7);

    /// <summary>Changes the shape, and leaves the contents undefined.</summary>
    public unsafe Panels Resize(int rows, int columns)
    {
        Rows = rows;
        Columns = columns;
        Stride = ((columns + 3) & -4) * Height;
        int needed = checked((Pad(rows) / Height * Stride) + Height);
        if (needed > storage.Length)
        {
            // Pinned, so that the start stays on a cache line.
            storage = GC.AllocateArray<double>(
                storage.Length == 0 ? needed : Math.Max(needed, storage.Length + (storage.Length / 4)),
                pinned: true
            );
            start = (int)((64 - ((nuint)Unsafe.AsPointer(ref storage[0]) & 63)) & 63) / sizeof(double);
        }

        return this;
    }

    public Panels Clear()
    {
        Span.Clear();
        return this;
    }

    /// <summary>Sets a column to the values times a factor, and its padding to 0.</summary>
    [MethodImpl(Lanes.Hot)]
    public unsafe void SetColumn(int column, ReadOnlySpan<double> values, double factor = 1)
    {
        values = values[..Rows];
        fixed (double* target = &this[0, column])
        {
            for (int row = 0; row < values.Length; row++)
                target[Offset(row)] = values[row] * factor;
            for (int row = Rows; row < PaddedRows; row++)
                target[Offset(row)] = 0;
        }
    }

    public ref double GetPinnableReference() => ref storage[start];
}
