namespace Emulink.IO;

/// <summary>
/// The sizes in bytes past which a table is refused. Rows, columns and cells are in <see cref="Limits"/>.
/// </summary>
internal static class TableLimits
{
    public const int CellBytes = 1 << 20;
    public const int LineBytes = 16 << 20;
    public const int WorkbookBytes = 256 << 20;
    public const int FileBytes = 1 << 30;

    public static string Size(int bytes) => Invariant($"{bytes >> 20:N0} MiB");
}
