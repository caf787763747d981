using System.Globalization;
using CsCheck;
using Emulink.Tests;

namespace Emulink.IO.Tests;

public sealed class TablePropertyTests : IDisposable
{
    private readonly string path = Path.GetTempFileName();

    public void Dispose() => File.Delete(path);

    [Fact]
    public void Numbers_and_text_read_back_in_any_dialect() =>
        Property.Explore(
            Gen.Select(
                Gen.Select(Gen.Double[-1e30, 1e30], Gen.String[Gen.Char["ab,;\" é"], 0, 6]).Array[2, 12],
                Gen.OneOf(",", ";", "\t"),
                Gen.OneOf("\n", "\r\n")
            ),
            sample =>
            {
                ((double Number, string Text)[] rows, string separator, string newline) = sample;
                string Line((double Number, string Text) row) =>
                    $"{row.Number.ToString("E16", CultureInfo.InvariantCulture)}{separator}\"x{row.Text.Replace("\"", "\"\"")}x\"";
                File.WriteAllText(path, string.Join(newline, [$"value{separator}label", .. rows.Select(Line)]));
                Table table = TableFile.Read(path);
                Assert.Equal(rows.Select(row => row.Number), table["value"]);
                Assert.Equal(rows.Select(row => $"x{row.Text}x"), table.Text("label"));
            }
        );

    [Fact]
    public void Any_text_is_read_or_refused_as_bad_input() =>
        Property.Explore(Gen.String[Gen.Char["01.,;e-\"\n\r\t #xy"], 0, 60], text =>
        {
            File.WriteAllText(path, text);
            Assert.True(Xunit.Record.Exception(() => TableFile.Read(path)) is null or InputException);
        });
}
