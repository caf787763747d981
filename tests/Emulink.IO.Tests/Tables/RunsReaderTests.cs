namespace Emulink.IO.Tests.Tables;

public sealed class RunsReaderTests : TableTest
{
    [Fact]
    public void Names_match_whatever_their_case_and_spaces_and_are_spelt_as_asked()
    {
        string path = Save("# note\n\"Vmax,LV\", Wind  Speed ,extra,T,t\n1,2,z,3,4\n");
        Table runs = RunsReader.Read([path], ["wind speed", "t"], ["vmax,lv"], Options);
        Assert.Equal("wind speed,t,\"vmax,lv\"\n2,4,1\n", Csv(runs));
        Assert.Equal($"{path}, line 3", runs.Where(0));
    }

    [Theory]
    [InlineData("NA")]
    [InlineData("NaN")]
    [InlineData("-inf")]
    [InlineData("Infinity")]
    [InlineData("#N/A")]
    [InlineData("#DIV/0!")]
    [InlineData("\"NA\"")]
    [InlineData("")]
    public void A_failed_output_is_missing_but_a_missing_input_is_refused(string cell)
    {
        string path = Save($"y,kind,x\n1,None,2\n{cell},{cell},3\n");
        Table runs = RunsReader.Read([path], ["x"], ["y", new("kind", OutputKind.Category)], Options);
        Assert.Equal([1, double.NaN], runs["y"]);
        Assert.Equal(["None", ""], runs.Text("kind"));
        Refused(() => RunsReader.Read([path], ["y"], ["x"], Options), "runs.csv, line 3, column 'y'", "Fill it in");
    }

    [Theory]
    [InlineData("x,y\n1,2\n0.2x,3\n", "runs.csv, line 3, column 'x': '0.2x' is not a number. Mend")]
    [InlineData("x,y,note\n1,2,\"a\nb\"\n2,1.2.3,c\n", "line 4, column 'y': '1.2.3'")]
    [InlineData("x,y\n1,5%\n", "without the % sign")]
    [InlineData("x,y\nm,kg\n1,2\n", "gives units")]
    [InlineData("x,y,z,y\n1,2,3,4\n", "column 2 and column 4")]
    [InlineData("x,yy\n1,2\n", "no column 'y'")]
    [InlineData("run,x,y\na,1,2\nb,3,4\nTotal,4,6\n", "line 4: the row 'Total'")]
    public void A_fault_is_named_with_its_place(string text, string message) => Refused(() => Runs(text), message);

    [Fact]
    public void Two_columns_of_one_name_do_no_harm_unless_asked_for() =>
        Assert.Equal("x,y\n1,4\n", Csv(Runs("x,z,z,y\n1,2,3,4\n")));

    [Fact]
    public void One_column_cannot_stand_for_two_names() =>
        Refused(() => RunsReader.Read([Save("t,y\n1,2\n")], ["t", "T"], ["y"], Options), "both 't' and 'T'");

    [Fact]
    public void A_header_alone_gives_no_rows() => Assert.Equal("x,y\n", Csv(Runs("Y;X")));

    [Fact]
    public void Files_are_matched_by_row()
    {
        string inputs = Save("id,x\n1,0.5\n2,1.5\n", "a.csv");
        Table With(string outputs) => RunsReader.Read([inputs, Save(outputs, "b.csv")], ["x"], ["y"], Options);
        Assert.Equal("x,y\n0.5,2.5\n1.5,3\n", Csv(With("id;y\n1;2,5\n2;3\n")));
        Assert.Equal(["id", "x", "y"], RunsReader.Header([inputs, PathOf("b.csv")], Options));
        Refused(() => With("y\n1\n"), "a.csv has 2 rows", "b.csv has 1");
        Refused(() => With("id,y\n2,3\n1,2\n"), "b.csv, line 2", "sort them");
        Refused(() => With("x,y\n7,3\n8,2\n"), "column 2 of", "column 1 of");
    }

    [Fact]
    public void Default_inputs_leave_out_labels_and_text_and_say_so()
    {
        IReadOnlyList<Input> inputs = DefaultInputs(
            ",Run ID,a,site,date,index,y,,\n0,17,1,north,2024-01-05,1.33,5,,\n1,4,2,south,2024-01-06,1.5,6,,\n"
        );
        Assert.Equal(["a", "index"], inputs.Select(input => input.Name));
        Assert.Equal(
            ["column 1", "column 'Run ID'", "column 'site'", "column 'date'"],
            Warnings.Select(warning => warning.Split(".csv: ")[1].Split(" is left out")[0])
        );
    }

    [Fact]
    public void A_count_of_the_rows_is_an_input_only_if_there_is_no_other()
    {
        Assert.Equal("a", Assert.Single(DefaultInputs("k,a,y\n1,7,0\n2,3,0\n3,5,0\n4,1,0\n5,2,0\n")).Name);
        Assert.Equal("k", Assert.Single(DefaultInputs("k,y\n1,0\n2,0\n3,0\n4,0\n5,0\n")).Name);
    }

    [Theory]
    [InlineData("0.1", "0.2x")]
    [InlineData("5%", "10%")]
    [InlineData("0.1 m", "0.2 m")]
    public void A_slip_among_default_inputs_is_an_error(string first, string second) =>
        Refused(() => DefaultInputs($"a,b,y\n1,{first},2\n2,{second},3\n"), "column 'b'", "is not a number");

    [Fact]
    public void A_test_file_gives_the_outputs_that_it_has()
    {
        string path = Save("x,Z,level_1,level_2\n1,2,3,4\n");
        Output level = new("level", OutputKind.Field)
        {
            Columns = RunsReader.Expand("Level_*", RunsReader.Header([path], Options), path),
        };
        Assert.Equal(
            "x,z,level_1,level_2\n1,2,3,4\n",
            Csv(RunsReader.ReadPresent([path], ["x"], ["y", "z", level], Options))
        );
        Refused(() => RunsReader.ReadPresent([path], ["x"], ["y"], Options), "no column for any output", "'y'");
        Refused(() => RunsReader.Expand("depth_*", ["x"], path), "'depth_*'");
    }

    [Fact]
    public void Names_are_split_at_commas_unless_the_header_has_them_whole() =>
        Assert.Equal(
            ["vmax,lv", "a", "b", "Eff,v", "c"],
            RunsReader.SplitNames(["vmax,lv", "a, b", "Eff,v,c"], ["Vmax,lv", "Eff,v", "a", "b"])
        );

    [Fact]
    public void A_missing_file_or_a_folder_is_refused()
    {
        Refused(() => TableFile.Read(PathOf("absent.csv")), "no file", "absent.csv");
        Refused(() => TableFile.Read(PathOf("")), "is a folder");
    }

    private IReadOnlyList<Input> DefaultInputs(string text) =>
        JoinedRuns.Load([Save(text)], ["y"], Options).DefaultInputs(["y"]);
}
