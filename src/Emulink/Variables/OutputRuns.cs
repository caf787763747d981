namespace Emulink.Variables;

/// <summary>
/// One output's cells as numbers. A category's are the positions of its classes, and missing ones are NaN.
/// </summary>
internal sealed record OutputRuns(Output Output, double[][] Columns, string[] Classes)
{
    /// <summary>The rows in which it is known.</summary>
    public int[] Rows { get; } =
    [
        .. Enumerable
            .Range(0, Columns[0].Length)
            .Where(row => Array.TrueForAll(Columns, column => double.IsFinite(column[row]))),
    ];

    public bool IsConstant =>
        Array.TrueForAll(Columns, column => Array.TrueForAll(Rows, row => column[row] == column[Rows[0]]));
}
