namespace Emulink.IO;

/// <summary>Where a table lies in its file, as <see cref="LayoutFinder"/> judges from the first lines.</summary>
/// <param name="Separator">What parts the cells.</param>
/// <param name="HeaderLine">The line on which the header starts.</param>
/// <param name="Names">A name for each column, which is empty if the header gives none.</param>
/// <param name="Sample">The first rows below the header.</param>
internal sealed record TableLayout(Separator Separator, int HeaderLine, string[] Names, List<Record> Sample)
{
    public bool IsAligned => Separator is Separator.Spaces or Separator.Gaps;

    /// <summary>
    /// Whether each row opens with a name that has no place in the header, as R's <c>write.table</c> has it.
    /// </summary>
    public bool HasRowNames { get; init; }

    /// <summary>
    /// Whether the first column holds text, so that a row may start with <c>#</c> and still be a row.
    /// </summary>
    public bool StartsWithText => !Sample.Exists(row => NumberText.IsNumber(row[0]));

    /// <summary>Whether a column has no name and, so far, nothing but empty cells or the count of the rows.</summary>
    public bool IsFiller(int column) =>
        Names[column].Length == 0
        && (
            Sample.TrueForAll(row => column >= row.Count || row[column].IsEmpty)
            || (column == 0 && ColumnRoles.CountsRows(Sample.Count, row => Sample[row].Text(0)))
        );
}
