using System.Globalization;
using System.IO.Compression;
using System.Security;
using System.Text;

namespace Emulink.IO.Tests.Tables;

/// <summary>A scratch folder to write tables in, and the warnings that reading them gives.</summary>
public abstract class TableTest : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("emulink-tables-").FullName;

    protected List<string> Warnings { get; } = [];

    protected TableOptions Options => new() { Warn = Warnings.Add };

    public void Dispose()
    {
        Directory.Delete(folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static void Refused(Action read, params string[] parts)
    {
        string message = Assert.Throws<InputException>(read).Message;
        Assert.All(parts, part => Assert.Contains(part, message, StringComparison.Ordinal));
    }

    protected static string Csv(Table table)
    {
        using StringWriter writer = new();
        TableFile.Write(table, writer);
        return writer.ToString();
    }

    protected static byte[] Encode(string text, string encoding, bool mark)
    {
        Encoding chosen = encoding == "windows-1252" ? TextSource.Windows1252 : Encoding.GetEncoding(encoding);
        return [.. mark ? chosen.GetPreamble() : [], .. chosen.GetBytes(text)];
    }

    /// <summary>An xlsx file of sheets, each a list of rows of numbers, text and nulls.</summary>
    protected static byte[] Xlsx(params object?[][][] sheets)
    {
        const string Schemas = "http://schemas.openxmlformats.org";
        const string Main = $"xmlns='{Schemas}/spreadsheetml/2006/main'";
        static string Cell(object? value, int column, int row) =>
            value switch
            {
                null => "",
                "#N/A" => $"<c r='{(char)('A' + column)}{row}' t='e'><v>#N/A</v></c>",
                string text => $"<c r='{(char)('A' + column)}{row}' "
                    + $"t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>",
                _ => string.Create(
                    CultureInfo.InvariantCulture,
                    $"<c r='{(char)('A' + column)}{row}'><v>{value}</v></c>"
                ),
            };

        using MemoryStream bytes = new();
        using (ZipArchive zip = new(bytes, ZipArchiveMode.Create))
        {
            void Add(string name, string xml)
            {
                using StreamWriter entry = new(zip.CreateEntry(name).Open());
                entry.Write(xml);
            }

            string Each(Func<int, string> part) => string.Concat(Enumerable.Range(1, sheets.Length).Select(part));
            Add(
                "xl/workbook.xml",
                $"<workbook {Main} "
                    + $"xmlns:r='{Schemas}/officeDocument/2006/relationships'><sheets>{Each(i => $"<sheet name='Sheet{i}' sheetId='{i}' r:id='rId{i}'/>")}</sheets></workbook>"
            );
            Add(
                "xl/_rels/workbook.xml.rels",
                $"<Relationships "
                    + $"xmlns='{Schemas}/package/2006/relationships'>{Each(i => $"<Relationship Id='rId{i}' Type='{Schemas}/officeDocument/2006/relationships/worksheet' Target='worksheets/sheet{i}.xml'/>")}</Relationships>"
            );
            for (int i = 0; i < sheets.Length; i++)
            {
                IEnumerable<string> rows = sheets[i]
                    .Select(
                        (row, r) =>
                            $"<row r='{r + 1}'>{string.Concat(row.Select((value, c) => Cell(value, c, r + 1)))}</row>"
                    );
                Add(
                    $"xl/worksheets/sheet{i + 1}.xml",
                    $"<worksheet {Main}><sheetData>{string.Concat(rows)}</sheetData></worksheet>"
                );
            }
        }

        return bytes.ToArray();
    }

    protected string PathOf(string name) => Path.Combine(folder, name);

    protected string Save(string text, string name = "runs.csv") => Save(Encoding.UTF8.GetBytes(text), name);

    protected string Save(byte[] bytes, string name = "runs.csv")
    {
        File.WriteAllBytes(PathOf(name), bytes);
        return PathOf(name);
    }

    protected Table Read(string text, char? mark = null) =>
        TableFile.Read(Save(text), Options with { DecimalMark = mark });

    protected Table Runs(string text) => RunsReader.Read([Save(text)], ["x"], ["y"], Options);
}
