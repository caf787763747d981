namespace Emulink.IO;

/// <summary>
/// Some rows of a points file. It shares nothing with its reader or with other blocks, so any thread may use it.
/// </summary>
/// <param name="Points">The inputs, and the <c>NAME_sd</c> columns that the file has for them.</param>
/// <param name="Cells">The rows as the file has them.</param>
/// <param name="Carried">The columns of <paramref name="Cells"/> that go through to the output.</param>
internal sealed record PointsBlock(Table Points, CellBlock Cells, CarriedColumn[] Carried)
{
    public int RowCount => Cells.RowCount;
}

/// <summary>A column to copy to the output.</summary>
/// <param name="Position">Its place in the file.</param>
/// <param name="IsNumeric">Whether its numbers are to be respelt with decimal points.</param>
/// <param name="PointMark">The decimal mark under which to read <c>1.234</c>, or 0 to copy that as it is.</param>
/// <param name="CommaMark">Likewise for <c>1,234</c>.</param>
internal readonly record struct CarriedColumn(int Position, bool IsNumeric, char PointMark, char CommaMark);
