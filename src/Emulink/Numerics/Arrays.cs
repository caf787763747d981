namespace Emulink.Numerics;

/// <summary>Making and rearranging arrays.</summary>
internal static class Arrays
{
    public static T[] Filled<T>(int count, T value)
    {
        T[] array = new T[count];
        Array.Fill(array, value);
        return array;
    }

    public static T[] At<T>(this T[] values, int[] positions)
    {
        T[] taken = new T[positions.Length];
        for (int i = 0; i < taken.Length; i++)
            taken[i] = values[positions[i]];
        return taken;
    }

    /// <summary>
    /// The first <paramref name="count"/> cells of a scratch array, which is replaced if it is too short.
    /// </summary>
    public static Span<T> Room<T>(ref T[] scratch, int count)
    {
        if (scratch.Length < count)
            scratch = new T[Math.Max(count, 2 * scratch.Length)];
        return scratch.AsSpan(0, count);
    }

    public static double[][] Transpose(double[][] columns)
    {
        double[][] rows = new double[columns[0].Length][];
        for (int i = 0; i < rows.Length; i++)
        {
            rows[i] = new double[columns.Length];
            for (int j = 0; j < columns.Length; j++)
                rows[i][j] = columns[j][i];
        }

        return rows;
    }

    public static int[] Indices(int count) => [.. Enumerable.Range(0, count)];

    /// <summary>The position of the first of some rising values that is above a level, or else the last.</summary>
    public static int FirstAbove(double[] rising, double level)
    {
        int found = Array.BinarySearch(rising, level);
        return Math.Min(found < 0 ? ~found : found + 1, rising.Length - 1);
    }

    /// <summary>Columns of zeros.</summary>
    public static double[][] Zeros(int columns, int length) =>
        [.. Enumerable.Range(0, columns).Select(_ => new double[length])];
}
