using System.Globalization;
using System.Text;

namespace Emulink.IO.Tests.Tables;

public sealed class WritingTests : TableTest
{
    [Fact]
    public void Numbers_read_back_exactly_where_the_locale_has_decimal_commas()
    {
        CultureInfo before = CultureInfo.CurrentCulture,
            commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        commas.NumberFormat.NumberDecimalSeparator = ",";
        commas.NumberFormat.NumberGroupSeparator = ".";
        commas.NumberFormat.NegativeSign = "\u2212";
        CultureInfo.CurrentCulture = commas;
        try
        {
            double[] numbers = [1.234, -0.5, double.NaN, double.Epsilon, double.MaxValue, .. Doubles(3000)];
            TableFile.Write(new Table().With("x", numbers), PathOf("out.csv"));
            Assert.StartsWith("x\n1.234\n-0.5\nNA\n", File.ReadAllText(PathOf("out.csv")), StringComparison.Ordinal);
            Assert.Equal(numbers, TableFile.Read(PathOf("out.csv"))["x"]);
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void Numbers_are_spelt_as_the_runtime_spells_them()
    {
        byte[] room = new byte[ShortestNumber.Room];
        IEnumerable<double> edges = Enumerable
            .Range(-140, 200)
            .SelectMany(power => new[] { Math.ScaleB(1, power), Math.Pow(10, power / 3) });
        foreach (
            double value in edges
                .SelectMany(edge => new[] { edge, Math.BitIncrement(edge), Math.BitDecrement(edge) })
                .Concat(Doubles(300_000))
                .Append(0)
                .Append(-0.0)
        )
        {
            string own = Encoding.UTF8.GetString(room, 0, ShortestNumber.Write(value, room)),
                usual = value.ToString(CultureInfo.InvariantCulture);
            if (own == usual)
                continue;

            // Two spellings may be equally short, and the runtime's is not always the shortest at a power of two.
            Assert.Equal(value, double.Parse(own, CultureInfo.InvariantCulture));
            Assert.True(
                own.Length <= usual.Length || double.Parse(usual, CultureInfo.InvariantCulture) != value,
                $"{own} is longer than {usual}"
            );
            Assert.Equal(usual.Contains('E'), own.Contains('E'));
        }
    }

    [Fact]
    public void Formulas_are_kept_from_running()
    {
        Table table = new Table()
            .With("=name", ["=1+1", "@SUM(A1)", "-2+3", "-1.5", "<script>", "$(x)"])
            .With("n", [-1.0, 2, 3, 4, 5, 6]);
        Assert.Equal("'=name,n\n'=1+1,-1\n'@SUM(A1),2\n'-2+3,3\n-1.5,4\n<script>,5\n$(x),6\n", Csv(table));
    }

    [Fact]
    public void Text_reads_back_as_it_was_written()
    {
        string[] pieces =
        [
            "a",
            "b c",
            "=",
            "'",
            "\"",
            ",",
            ";",
            "\t",
            "\n",
            "\r\n",
            " ",
            "#",
            "-x",
            "NA",
            "é",
            "[m]",
            "|",
            "",
        ];
        Random random = new(1);
        string Text() => string.Concat(random.GetItems(pieces, random.Next(1, 4)));
        for (int trial = 0; trial < 500; trial++)
        {
            Table table = new();
            for (int column = random.Next(1, 4); column > 0; column--)
                table = table.With($"{Text().TrimStart()}name{column}", [Text(), Text(), "word", Text()]);
            string written = Csv(table);
            Table read = Read(written);
            Assert.True(
                table.Names.SequenceEqual(read.Names)
                    && table.Names.All(name => table.Text(name).SequenceEqual(read.Text(name))),
                written
            );
        }
    }

    private static IEnumerable<double> Doubles(int count)
    {
        Random random = new(2);
        return Enumerable
            .Range(0, count)
            .Select(i =>
                (i % 3) switch
                {
                    0 => (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-42, 20)),
                    1 => random.Next(-99_999, 99_999) / Math.Pow(10, random.Next(-8, 12)),
                    _ => random.NextSingle() * 1000,
                }
            );
    }
}
