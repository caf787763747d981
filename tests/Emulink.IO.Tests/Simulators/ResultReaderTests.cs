namespace Emulink.IO.Tests.Simulators;

public sealed class ResultReaderTests : SimulatorFolder
{
    [Theory]
    [InlineData("1.5,2", 1.5, 2)]
    [InlineData("log 3 4\r\n  1.5   2 \r\n\r\n", 1.5, 2)]
    [InlineData("50%\r1.5, 2,", 1.5, 2)]
    [InlineData("1,5;2", 1.5, 2)]
    [InlineData("1,5\t2", 1.5, 2)]
    [InlineData("1.5D-03 0.2-102", 1.5e-3, 0.2e-102)]
    [InlineData("[1] 1.5 2.0", 1.5, 2)]
    [InlineData("(1.5, 2)", 1.5, 2)]
    [InlineData("-nan(ind) 2", double.NaN, 2)]
    [InlineData(",2", double.NaN, 2)]
    [InlineData("B,t,A\n0,0,0\n2,9,1.5\n", 1.5, 2)]
    [InlineData("b,a,note\n2,1.5,\n", 1.5, 2)]
    [InlineData("Results for a\n# t  b  a\n1 2 1.5", 1.5, 2)]
    [InlineData("\"\",\"b\",\"a\"\n\"1\",2,1.5", 1.5, 2)]
    [InlineData("first second\n1.5 2", 1.5, 2)]
    public void Results_are_read_as_programs_write_them(string text, double a, double b)
    {
        Table row = Result(text);
        Assert.Equal((a, b), (row["a"][0], row["b"][0]));
    }

    [Theory]
    [InlineData("\n", "empty")]
    [InlineData("1.5", "should hold 2 values")]
    [InlineData("1,5 2,5", "should hold 2 values")]
    [InlineData("1,,2", "should hold 2 values")]
    [InlineData("1 2\nAll done", "'All', which is not a number")]
    [InlineData("a,b\n", "not a number")]
    [InlineData("b,c\n1,2", "must name 'a' once")]
    [InlineData("a,a,b\n1,2,3", "must name 'a' once")]
    [InlineData("b,t,a\n1,2,3\n1,2", "header")]
    public void What_could_be_misread_is_refused(string text, string words) =>
        Assert.Contains(
            words,
            Assert.Throws<InvalidDataException>(() => Result(text)).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void The_end_of_an_overlong_line_is_not_taken_for_a_result() =>
        Assert.Throws<InvalidDataException>(() => Result("3" + new string(' ', OutputLog.MostBytes) + "1 2"));

    private Table Result(string text) => new ResultReader(new("f", ["x"], ["a", "b"])).Written(Write("out.txt", text));
}
