namespace Emulink.IO.Tests.Tables;

public sealed class DialectTests : TableTest
{
    private const string Clean = "x,y\n0.5,0.0015\n2,-3.25\n1200.5,4\n";

    [Theory]
    [InlineData("x,y\r\n0.5,0.0015\r\n2,-3.25\r\n1200.5,4")]
    [InlineData("x,y\r0.5,0.0015\r2,-3.25\r1200.5,4\r\u001A")]
    [InlineData("x;y\n0.5;0.0015\n2;-3.25\n1200.5;4\n")]
    [InlineData("x;y\n0,5;1,5E-3\n2;-3,25\n1.200,5;4\n")]
    [InlineData("sep=;\nx;y;;\n0,50;0,0015;;\n2;-3,25;;\n1 200,5;4;;\n;;;\n;;;")]
    [InlineData("x,y\n\"0,5\",\"0,0015\"\n2,\"-3,25\"\n\"1200,5\",4\n")]
    [InlineData("x\ty\n0,5\t0,0015\n2\t\u22123,25\n1200,5\t4\n")]
    [InlineData("x\t\ty\n0.5\t0.0015\n2\t\t-3.25\n1200.5\t4\n")]
    [InlineData("x|y\n.5|0.0015\n+2.|-3.25\n1'200.5|4\n")]
    [InlineData("       x        y\n------ ---\n 5.0D-01  1.5D-03\n     2.0 -3.25d0 \n  1200.5        4\n")]
    [InlineData("x y\n0,5 0,0015\n2 -3,25\n1200,5 4\n")]
    [InlineData(" x , \"y\" \n0.5 , 0.0015\n\"2\", -3.25\n\"1,200.5\",4\n")]
    [InlineData("Runs of the model\n\nx,y\n0.5,0.0015\n\n2,-3.25\n,\n1200.5,4\n\n")]
    [InlineData("Runs,\nx,y\n0.5,0.0015\n2,-3.25\n1200.5,4\n")]
    [InlineData("Runs of March, second try\nx,y\n0.5,0.0015\n2,-3.25\n1200.5,4\n")]
    [InlineData("Seed,42\nx,y\n0.5,0.0015\n2,-3.25\n1200.5,4\n")]
    [InlineData("Runs, by hand\nx  y\n0.5 0.0015\n2 -3.25\n1200.5 4\n")]
    [InlineData("# one; two,\"three\n# more\nx,y\n0.5,0.0015\n# a note\n#9,9\n2,-3.25\n1200.5,4\n")]
    [InlineData("# made by a script\n# x y\n0.5 0.0015\n2 -3.25\n1200.5 4\n")]
    [InlineData("# x,y\n0.5,0.0015\n2,-3.25\n1200.5,4\n")]
    [InlineData("x,y\n[m],[-]\n0.5,0.0015\n2,-3.25\n1200.5,4\n")]
    [InlineData("x,y\n0.5,0.0015\n\uFEFFx,y\n2,-3.25\n1200.5,4\n")]
    [InlineData(",,,\n,x,,y\n,0.5,,0.0015\n,2,,-3.25\n,1200.5,,4\n")]
    [InlineData(",x,y\n0,0.5,0.0015\n1,2,-3.25\n2,1200.5,4\n")]
    [InlineData("Unnamed: 0,x,y\n0,0.5,0.0015\n1,2,-3.25\n2,1200.5,4\n")]
    [InlineData("\"\",\"x\",\"y\"\n\"1\",0.5,0.0015\n\"2\",2,-3.25\n\"3\",1200.5,4\n")]
    [InlineData("\"x\" \"y\"\n\"1\" 0.5 0.0015\n\"2\" 2 -3.25\n\"3\" 1200.5 4\n")]
    [InlineData("x\ty\n1\t0.5\t0.0015\n2\t2\t-3.25\n3\t1200.5\t4\n")]
    public void Reads_as_the_clean_file(string text)
    {
        Assert.Equal(Clean, Csv(Read(text)));
        Assert.Equal(Clean, Csv(Runs(text)));
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("windows-1252", false)]
    public void Any_encoding_reads_the_same_however_late_it_shows(string encoding, bool mark)
    {
        string text = "x,site\n" + string.Concat(Enumerable.Repeat("0.5,plain\n", 20_000)) + "2,\"Zürich, 5 €\"\n";
        Assert.Equal(text, Csv(TableFile.Read(Save(Encode(text, encoding, mark)), Options)));
        Assert.Equal(encoding == "windows-1252" ? 1 : 0, Warnings.Count);
    }

    [Theory]
    [InlineData("a,b\n1,\"so \n\"\"so\"\" \nso\"\n3,4\n", "so \n\"so\" \nso")]
    [InlineData("a,b\r\n1,\"two\r\n\r\n# lines\"", "two\r\n\r\n# lines")]
    [InlineData("a,b\n1,\"{\"\"at\"\": [1.0, 2]}\"\n", "{\"at\": [1.0, 2]}")]
    [InlineData("a,b\nsome text,5\" pipe\n", "5\" pipe")]
    [InlineData("a,b\n1,\"\"\n2,z", "")]
    [InlineData("a,b\nhere,01234", "01234")]
    [InlineData("a,b\n#1,kept\n#2,too", "kept")]
    public void Text_cells_are_kept(string text, string cell) => Assert.Equal(cell, Read(text).Text("b")[0]);

    [Theory]
    [InlineData("x\n1,5\n2,25\n", "x\n1.5\n2.25\n")]
    [InlineData("wind speed\n1.5\n2\n", "\"wind speed\"\n1.5\n2\n")]
    [InlineData("flow, daily\n1.5\n2\n", "\"flow, daily\"\n1.5\n2\n")]
    [InlineData("a,v;b,v\n1,5;2,5\n", "\"a,v\",\"b,v\"\n1.5,2.5\n")]
    [InlineData("wind speed   wave height\n1.5          2\n", "wind speed,wave height\n1.5,2\n")]
    [InlineData("x,400,410,420\n1,2,3,4\n", "x,400,410,420\n1,2,3,4\n")]
    [InlineData(",0,1\n0,5,6\n1,7,8\n", "0,1\n5,6\n7,8\n")]
    [InlineData("x,y\n1,NA\n2,NA\n3,NA\n", "x,y\n1,NA\n2,NA\n3,NA\n")]
    [InlineData("x;y\n1,234;0,5\n", "x,y\n1.234,0.5\n")]
    [InlineData("x,y\n\"1,234\",\"2,500.5\"\n", "x,y\n1234,2500.5\n")]
    [InlineData("x,y,tags\n1.234,0.5,a\n0.5,2,\"1,2\"\n", "x,y,tags\n1.234,0.5,a\n0.5,2,\"1,2\"\n")]
    public void Tells_look_alikes_apart(string text, string clean) => Assert.Equal(clean, Csv(Read(text)));

    [Theory]
    [InlineData("x;y\n1,234;2\n")]
    [InlineData("x,y\n\"1,234\",0.5\n")]
    [InlineData("x;y\n1.234;0,5\n")]
    public void A_number_that_could_be_either_is_refused(string text) =>
        Refused(() => Read(text), "line 2, column 'x'", "1.234 or 1234", "--decimal", "decimal:");

    [Fact]
    public void The_option_settles_the_decimal_mark()
    {
        Assert.Equal("x,y\n1.234,2500\n", Csv(Read("x;y\n1,234;2.500\n", ',')));
        Assert.Equal("x,y\n1234,2.5\n", Csv(Read("x;y\n1,234;2.500\n", '.')));
        Refused(() => Read("x;y\n0,5;2\n", '.'), "'0,5'", "decimal point");
        Assert.Empty(Warnings);
        Read("x;y\n950;2.500\n");
        Assert.Contains("--decimal", Assert.Single(Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("", "is empty")]
    [InlineData("0.5,1\n2,3\n", "no header")]
    [InlineData("x,y\n1,2\n1,5,2\n3,4\n", "line 3: the row has 3 cells")]
    [InlineData("x,y\n1,5,2\n2,5,3\n3,5,4\n", "line 2: the row has 3 cells")]
    [InlineData("x y z\n1 2 3\n4 5\n6 7 8\n", "line 3: the row has 2 cells")]
    [InlineData("x,y\n1,2\n3,\"4\n5,6\n", "line 3: a quote")]
    [InlineData("x,y\n1,2\n3,4\0\0\0", "not text")]
    public void What_is_no_table_is_refused(string text, string cause) => Refused(() => Runs(text), "runs.csv", cause);

    [Fact]
    public void Whatever_is_left_out_or_filled_in_is_mentioned()
    {
        Assert.Equal("x,y\n1,2\n3,NA\n", Csv(Runs("Title\nx,y\n1,2\n#5,6\n3\n")));
        Assert.Equal(["line 1", "line 4", "line 5"], Warnings.Select(warning => warning.Split(", ")[1][..6]));
    }

    [Fact]
    public void A_workbook_reads_as_the_clean_file()
    {
        string path = Save(
            Xlsx([
                ["Runs of March"],
                [],
                [null, "x", "y"],
                [null, 0.5, 0.0015],
                [null, "2", -3.25],
                [],
                [null, 1200.5, 4],
            ]),
            "runs.xlsx"
        );
        Table table = TableFile.Read(path);
        Assert.Equal(Clean, Csv(table));
        Assert.Equal([4, 5, 7], table.Origin!.Lines);
    }

    [Fact]
    public void Text_cells_of_a_sheet_share_their_thousands_mark()
    {
        string path = Save(
            Xlsx([
                ["depth"],
                ["1.085,8"],
                ["1.976"],
                ["2.799,4"],
            ]),
            "runs.xlsx"
        );
        Assert.Equal([1085.8, 1976, 2799.4], TableFile.Read(path)["depth"]);
    }

    [Theory]
    [InlineData(null)]
    [InlineData(',')]
    public void The_sheet_with_the_columns_is_read_and_its_numbers_are_exact(char? mark)
    {
        string path = Save(
            Xlsx(
                [
                    ["Notes"],
                ],
                [
                    ["x", "y"],
                    [1.234, "#N/A"],
                    [0.1 + 0.2, "0,5"],
                ]
            ),
            "runs.xlsx"
        );
        Assert.Equal(
            "x,y\n1.234,NA\n0.30000000000000004,0.5\n",
            Csv(RunsReader.Read([path], ["x"], ["y"], Options with { DecimalMark = mark }))
        );
        Assert.Contains("Only 'Sheet2'", Assert.Single(Warnings), StringComparison.Ordinal);
    }
}
