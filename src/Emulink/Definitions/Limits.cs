namespace Emulink;

/// <summary>
/// The sizes past which input is refused before memory is spent on it. The manual's page on limits states each.
/// </summary>
internal static class Limits
{
    public const int Rows = 5_000_000;
    public const int Columns = 100_000;
    public const long Cells = 50_000_000;
    public const int Models = 1000;
    public const double Magnitude = 1e150;
    public const int Classes = 100;
    public const int JointPoints = 1000;
    public const long EmulatorFileBytes = 1L << 30;

    public const int Steps = 5000;
}
