namespace Emulink.IO.Tests.Tables;

public sealed class RunsFileTests : TableTest
{
    [Theory]
    [InlineData("x,y\n1,2\n", "1.234,NA\n", "utf-8", false)]
    [InlineData("Y;note;x\r\n2,5;é;1", "\r\nNA;;1,2340\r\n", "utf-8", true)]
    [InlineData("x;y;;\n0,5;2;;\n;;;\n;;;", "\n1,2340;NA;;\n", "utf-8", false)]
    [InlineData("x\ty\r\n0.5\t2\r\n", "1.234\tNA\r\n", "utf-16", true)]
    [InlineData("x,y\r\"0,5\",2\r", "\"1,2340\",NA\r", "utf-16BE", true)]
    [InlineData("# é\n  x  z  y\n  1  5  2\n", "1.234 NA NA\n", "windows-1252", false)]
    [InlineData("\"x\" \"y\"\n\"1\" 0.5 2\n", "\"2\" 1.234 NA\n", "utf-8", false)]
    [InlineData(",x,y\n0,1,2\n", "1,1.234,NA\n", "utf-8", false)]
    public void A_run_is_added_in_the_files_own_dialect(string old, string added, string encoding, bool mark)
    {
        string path = Save(Encode(old, encoding, mark));
        RunsFile file = Open(path);
        Assert.Equal(Encode(old, encoding, mark), File.ReadAllBytes(path));
        file.Append(Run(1.234, double.NaN));
        Assert.Equal(Encode(old + added, encoding, mark), File.ReadAllBytes(path));
        Assert.Equal(1.234, Open(path).Runs["x"][1]);
        Assert.Equal(2, file.Runs.RowCount);
    }

    [Fact]
    public void A_missing_file_is_created_and_takes_runs_from_many_threads()
    {
        RunsFile file = Open(PathOf("new.csv"));
        Assert.Equal("x,y\n", File.ReadAllText(PathOf("new.csv")));
        Parallel.For(0, 16, i => file.Append(Run(i, i / 7.0)));
        Assert.Equal(Enumerable.Range(0, 16).Select(i => i / 7.0), Open(PathOf("new.csv")).Runs["y"].Order());
        Assert.Single(Directory.GetFiles(PathOf("")));
    }

    [Fact]
    public void Classes_read_back_even_if_the_encoding_lacks_their_letters()
    {
        string path = Save(Encode("x;y\n1;forêt\n", "windows-1252", mark: false));
        string[] classes = ["marée", "湖", "=a;b", ""];
        Output[] outputs = [new("y", OutputKind.Category)];
        RunsFile
            .Open(path, ["x"], outputs, Options)
            .Append(new Table().With("x", [2.0, 3, 4, 5]).With("y", classes.Take(4)));
        Assert.Equal(["forêt", .. classes], RunsReader.Read([path], ["x"], outputs, Options).Text("y"));
    }

    [Fact]
    public void Edits_made_meanwhile_are_kept_and_a_bad_one_loses_no_run()
    {
        RunsFile file = Open(Save("x,y\n1,2\n"));
        string path = Save("y,x\n2,1\n4,3\n");
        file.Append(Run(5, 6));
        Assert.Equal("y,x\n2,1\n4,3\n6,5\n", File.ReadAllText(path));
        Save("y,x\n2,oops\n");
        Refused(() => file.Append(Run(7, 8)), "'oops'", "unsaved");
        Assert.Equal("x,y\n7,8\n", File.ReadAllText(Assert.Single(Directory.GetFiles(PathOf(""), "*unsaved*"))));
    }

    [Fact]
    public void The_old_file_is_never_written_in_place()
    {
        string path = Save("x,y\n1,2\n");
        using StreamReader before = new(TextSource.OpenFile(path));
        Open(path).Append(Run(3, 4));
        Assert.Equal("x,y\n1,2\n", before.ReadToEnd());
    }

    [Fact]
    public void A_workbook_is_refused_with_the_way_to_convert_it()
    {
        Refused(
            () =>
                Open(
                    Save(
                        Xlsx([
                            ["x", "y"],
                        ])
                    )
                ),
            "Save it as CSV"
        );
        Refused(() => Open(PathOf("new.xlsx")), "Save it as CSV");
    }

    private static Table Run(double x, double y) => new Table().With("x", [x]).With("y", [y]);

    private RunsFile Open(string path) => RunsFile.Open(path, ["x"], ["y"], Options);
}
