using System.Buffers;
using System.Text;

namespace Emulink.IO.Tests.Tables;

public sealed class PointsReaderTests : TableTest
{
    [Theory]
    [InlineData(
        "note,X,zip\n\"a, \"\"b\"\"\",1.50,007\n=1+1,-2,12d3\n",
        "note,x,zip,y\n\"a, \"\"b\"\"\",1.50,007,1.5\n'=1+1,-2,12d3,-2\n"
    )]
    [InlineData(
        "x;other;note\r\n0,5;1.200,25;a,b\r\n1,234;-2,500;v1.2",
        "x,other,note,y\n0.5,1200.25,\"a,b\",0.5\n1.234,-2.500,v1.2,1.234\n"
    )]
    [InlineData(",x,\n0,1.5D-03,\n1,2,\n", "x,y\n1.5e-03,0.0015\n2,2\n")]
    [InlineData(
        "x,tags,note\n0.5,\"1,2\",'=A1\n1,\"3,4\",NA\n",
        "x,tags,note,y\n0.5,\"1,2\",'=A1,0.5\n1,\"3,4\",NA,1\n"
    )]
    [InlineData("x,other\n", "x,other,y\n")]
    public void The_points_own_cells_are_carried_into_plain_csv(string points, string expected) =>
        Assert.Equal(expected, Echo(Encoding.UTF8.GetBytes(points)));

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public void A_pipe_that_gives_a_few_bytes_at_a_time_reads_the_same(string encoding)
    {
        IEnumerable<int> rows = Enumerable.Range(0, 3000);
        byte[] points = Encode(
            "x,note\r\n" + string.Concat(rows.Select(i => $"{i},\"é \"\"\r\n😀{i}\"\r\n")),
            encoding,
            mark: true
        );
        Assert.Equal("x,note,y\n" + string.Concat(rows.Select(i => $"{i},\"é \"\"\r\n😀{i}\",{i}\n")), Echo(points));
    }

    [Theory]
    [InlineData("1.234;1\n", "0,5;1\n", "may have been misread")]
    [InlineData("0.5;1\n", "1,234;1\n", "line 1002, column 'x': '1,234' could be")]
    [InlineData("1;1\n", "2,3\t4\n", "line 1002, column 'x'")]
    public void A_change_of_dialect_far_down_is_never_misread(string early, string late, string message) =>
        Refused(
            () => Echo(Encoding.UTF8.GetBytes("x;z\n" + string.Concat(Enumerable.Repeat(early, 1000)) + late)),
            message
        );

    [Fact]
    public void Decimal_commas_may_first_show_far_down() =>
        Assert.EndsWith(
            "1,1,1\n0.5,2.25,0.5\n",
            Echo(Encoding.UTF8.GetBytes("x;z\n" + string.Concat(Enumerable.Repeat("1;1\n", 1000)) + "0,5;2,25\n")),
            StringComparison.Ordinal
        );

    [Fact]
    public void Uncertain_inputs_and_categories_are_read()
    {
        Input[] inputs = ["x", new("site") { IsCategory = true }];
        using PointsReader reader = PointsReader.Open(Save("site,X_SD,x\n01,0.1,1\nb,,2\nc,-1,3\n"), inputs, Options);
        Assert.Equal("x,site,x_sd\n1,01,0.1\n2,b,0\n", Csv(reader.Read(2)!.Points));
        Refused(() => reader.Read(2), "line 4, column 'x_sd'");
    }

    [Fact]
    public void The_first_block_comes_before_the_rest_is_read()
    {
        using MemoryStream stream = new(
            Encoding.UTF8.GetBytes("x\n" + string.Concat(Enumerable.Repeat("0.125\n", 500_000)))
        );
        using PointsReader reader = new(stream, "points", ["x"], Options);
        Assert.Equal(4096, reader.Read()!.RowCount);
        Assert.InRange(stream.Position, 0, 200_000);
    }

    /// <summary>Predicts y = x. Blocks are formatted only after all are read, and on other threads.</summary>
    private string Echo(byte[] points)
    {
        using PointsReader reader = new(new Trickle(points), "points", ["x"], Options);
        List<PointsBlock> blocks = [];
        while (reader.Read(200) is { } block)
            blocks.Add(block);
        ArrayBufferWriter<byte> header = new();
        CsvWriter.WriteHeader(header, [.. reader.CarriedNames, "y"]);
        return Encoding.UTF8.GetString(header.WrittenSpan)
            + string.Concat(
                blocks
                    .AsParallel()
                    .AsOrdered()
                    .Select(block =>
                    {
                        ArrayBufferWriter<byte> rows = new();
                        CsvWriter.WriteRows(rows, block, [block.Points.Numbers("x")]);
                        return Encoding.UTF8.GetString(rows.WrittenSpan);
                    })
            );
    }

    private sealed class Trickle(byte[] bytes) : MemoryStream(bytes)
    {
        public override bool CanSeek => false;

        public override int Read(Span<byte> buffer) => base.Read(buffer[..Math.Min(buffer.Length, 3)]);
    }
}
