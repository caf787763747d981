using System.Buffers;
using System.IO.Compression;
using System.Text;

namespace Emulink.IO.Tests.Tables;

public sealed class DamageTests : TableTest
{
    [Fact]
    public async Task A_mutated_table_gives_a_result_or_a_clear_error()
    {
        byte[][] originals =
        [
            Encoding.UTF8.GetBytes("id,x,y,note\n1,0.5,1e3,\"a, \"\"b\"\"\"\n2,1.234,NA,é\n3,-2,4,=1\n"),
            Encoding.UTF8.GetBytes("Title\r\n;x;y;;\r\n0;0,5;1.200,5;;\r\n1;1,234;#N/A;;\r\n;;;;"),
            Encoding.UTF8.GetBytes("# note\n# x y\n 1.5D-03  2\n 3  4\n"),
            Encoding.UTF8.GetBytes("\"x\" \"y\"\n\"1\" 2 3\n"),
            Encoding.UTF8.GetBytes("x,y"),
            Encode("x\ty\n[m]\t[s]\n1\t2\n", "utf-16", mark: true),
            Xlsx([
                ["x", "y"],
                [1.5, 2],
            ]),
        ];
        Random random = new(3);
        int read = 0,
            refused = 0;
        await Task.Run(() =>
            {
                for (int trial = 0; trial < 4000; trial++)
                {
                    byte[] bytes = Mutate(originals[trial % originals.Length], random);
                    string path = Save(bytes);
                    Action[] uses =
                    [
                        () => Csv(TableFile.Read(path, Options)),
                        () => Fit(path),
                        () => Predict(path),
                        () => Design(path, trial % 20 == 0),
                    ];
                    foreach (Exception? error in uses.Select(Xunit.Record.Exception))
                    {
                        Assert.True(error is null or InputException, $"{Convert.ToHexString(bytes)}: {error}");
                        (read, refused) = error is null ? (read + 1, refused) : (read, refused + 1);
                    }
                }
            })
            .WaitAsync(TimeSpan.FromMinutes(3));
        Assert.True(read > 1000 && refused > 1000, $"{read} read, {refused} refused");
    }

    [Theory]
    [InlineData("x\n", "1\n", Limits.Rows + 1, "5,000,000 rows")]
    [InlineData("x", ",x", Limits.Columns + 1, "100,000 columns")]
    [InlineData("x,y\n1,", "a", TableLimits.CellBytes + 1, "1 MiB")]
    [InlineData("", "abcdefg,", (TableLimits.LineBytes / 8) + 1, "16 MiB")]
    public void Past_a_limit_a_file_is_refused_in_little_memory(string start, string piece, int count, string limit) =>
        RefusedCheaply(Save(new StringBuilder(start).Insert(start.Length, piece, count).ToString()), limit);

    [Fact]
    public void Short_rows_under_a_wide_header_count_as_full_ones() =>
        RefusedCheaply(
            Save(
                string.Join(',', Enumerable.Range(0, 10_000).Select(i => $"c{i}"))
                    + string.Concat(Enumerable.Repeat("\n1,2", 5001))
            ),
            "50,000,000 cells"
        );

    [Fact]
    public void A_workbook_is_measured_before_it_is_unzipped()
    {
        using (ZipArchive zip = ZipFile.Open(PathOf("big.xlsx"), ZipArchiveMode.Create))
        {
            using Stream entry = zip.CreateEntry("xl/sharedStrings.xml", CompressionLevel.Fastest).Open();
            byte[] zeros = new byte[1 << 20];
            for (int written = 0; written <= TableLimits.WorkbookBytes; written += zeros.Length)
                entry.Write(zeros);
        }

        RefusedCheaply(PathOf("big.xlsx"), "256 MiB");
    }

    private static void RefusedCheaply(string path, string limit)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        Refused(() => TableFile.Read(path), "limit", limit);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 48 << 20);
    }

    private static byte[] Mutate(byte[] original, Random random)
    {
        ReadOnlySpan<byte> telling = "\",;\t \r\n#.-+e0'[|"u8;
        List<byte> bytes = [.. original];
        for (int edits = random.Next(1, 5); edits > 0 && bytes.Count > 0; edits--)
        {
            int at = random.Next(bytes.Count),
                length = Math.Min(random.Next(1, 12), bytes.Count - at),
                kind = random.Next(6);
            if (kind == 0)
                bytes[at] = (byte)random.Next(256);
            else if (kind == 1)
                bytes.RemoveRange(at, length);
            else if (kind == 2)
                bytes.InsertRange(random.Next(bytes.Count), bytes.GetRange(at, length));
            else
                bytes.Insert(at, telling[random.Next(telling.Length)]);
        }

        return [.. bytes];
    }

    private void Fit(string path)
    {
        JoinedRuns runs = JoinedRuns.Load([path], ["y"], Options);
        runs.Read(runs.DefaultInputs(["y"]), ["y"]);
    }

    private void Predict(string path)
    {
        using PointsReader reader = PointsReader.Open(path, ["x"], Options);
        while (reader.Read(2) is { } block)
            CsvWriter.WriteRows(new ArrayBufferWriter<byte>(), block, [block.Points.Numbers("x")]);
    }

    private void Design(string path, bool append)
    {
        RunsFile file = RunsFile.Open(path, ["x"], ["y"], Options);
        if (!append)
            return;
        double[] before = [.. file.Runs["x"]];
        file.Append(new Table().With("x", [7.125]).With("y", [8.0]));
        Assert.Equal([.. before, 7.125], file.Runs["x"]);
    }
}
