namespace Emulink.IO;

/// <summary>Knows by their first bytes the formats in which runs are often kept, but which are not read.</summary>
internal static class OtherFormats
{
    public static string? Of(ReadOnlySpan<byte> start)
    {
        string text = System.Text.Encoding.Latin1.GetString(start[..Math.Min(start.Length, 1000)]);
        bool Has(string part) => text.Contains(part, StringComparison.Ordinal);
        string tight = string.Concat(text.Where(letter => letter > ' '));
        return text switch
        {
            ['P', 'K', '\u0003', ..] => Has("vnd.oasis") ? "an OpenDocument (ods) file"
            : Has(".npy") ? "a NumPy (npz) file"
            : null,
            ['\u0093', 'N', 'U', 'M', ..] => "a NumPy (npy) file",
            ['\u0089', 'H', 'D', 'F', ..] => "an HDF5 or NetCDF file",
            ['C', 'D', 'F', < '\u0006', ..] => "a NetCDF file",
            ['P', 'A', 'R', '1', '\u0015', ..] => "a Parquet file",
            _ when text.StartsWith("MATLAB ", StringComparison.Ordinal) && Has("MAT-file") => "a MATLAB (mat) file",
            _ when tight is ['[', '{' or '[', ..] or ['{', '"', ..] => "a JSON file",
            _ when tight.Contains("VARIABLES=", StringComparison.OrdinalIgnoreCase)
                    && text.Contains("\nZONE", StringComparison.OrdinalIgnoreCase) => "a Tecplot file",
            _ => null,
        };
    }
}
