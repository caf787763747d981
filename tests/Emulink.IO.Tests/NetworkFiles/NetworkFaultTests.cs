namespace Emulink.IO.Tests.NetworkFiles;

public sealed class NetworkFaultTests : NetworkFolder
{
    [Theory]
    [InlineData("outputs: [heat", "ouputs: [heat", 11, "Did you mean 'outputs'?")]
    [InlineData("[heat, vega1]", "[haet]", 11, "Did you mean 'heat'?")]
    [InlineData("  spot: {normal", "  sopt: {normal", 7, "Did you mean 'spot'?")]
    [InlineData("  spot: {normal", "  vega2: {normal", 7, "is a model's output")]
    [InlineData("[100, 15]", "[100, -15]", 7, "sd above 0")]
    [InlineData("{normal", "{nromal", 7, "Did you mean 'normal'?")]
    [InlineData("cost: 2.5", "cost: 0", 1, "above 0")]
    [InlineData("runs: vega.csv", "run: vega.csv", 15, "Did you mean 'runs'?")]
    [InlineData("runs: vega.csv", "runs: \"data\\q.csv\"", 15, "starts an escape")]
    [InlineData("runs: vega.csv", "runs: .", 15, "is a folder")]
    [InlineData("runs: vega.csv", "validation: gone.csv", 15, "does not exist")]
    [InlineData("runs: vega.csv", "fitted: f.emulink", 16, "'fitted' already")]
    [InlineData("    runs: vega.csv", "\truns: vega.csv", 15, "tab")]
    [InlineData("outputs: [vega]", "inputs: [vega]", 17, "given twice")]
    [InlineData("outputs: [vega]", "outputs: [spot]", 13, "names 'spot' twice")]
    [InlineData("outputs: [vega]", "outputs: []", 13, "has no 'outputs'")]
    [InlineData("{spot: [50, 150]", "{spot: [50, 50]", 16, "To hold it at one value")]
    [InlineData("{spot: [50, 150]", "{spot: 50", 16, "To hold it at one value")]
    [InlineData("{spot: [50, 150]", "{spot: [150, 50]", 16, "low below high")]
    [InlineData("{spot: [50, 150]", "{spot: [0,5, 1,5]", 16, "decimal mark")]
    [InlineData("{spot: [50, 150]", "{spot: {normal: [0, 1]}", 16, "top of the file")]
    [InlineData("matern52", "matern25", 18, "Did you mean 'matern52'?")]
    [InlineData("layers: 3", "layers: 30", 18, "from 2 to 10")]
    [InlineData("layers: 3", "layers: 2", 18, "each hidden layer")]
    [InlineData("layers: 3", "layers:3", 18, "space after the colon")]
    [InlineData("neighbours: 9", "neighbors: 9", 19, "Did you mean 'neighbours'?")]
    [InlineData(
        "[python3, greeks.py, \"{spot}\", {strike}, \"\"]",
        "python3 g.py {spot}",
        24,
        "[\"python3\", \"g.py\", \"{spot}\"]"
    )]
    [InlineData("{strike}, ", "--k={strike}, ", 24, "quotes")]
    [InlineData("timeout: 600", "timeout: 10min", 27, "number of seconds")]
    [InlineData("--qos=low", "--array=1-3", 29, "Remove it")]
    [InlineData("vega2: ,", "vega2: category,", 31, "is a number")]
    [InlineData("type: count, ", "type: noisy, ", 35, "'type: count'")]
    [InlineData(", size: 3", "", 36, "Add 'size: N'")]
    [InlineData("h*m", "rain_*", 30, "belongs both to 'rain' and to 'level'")]
    [InlineData("http://127", "ftp://127", 39, "address")]
    [InlineData("*shared", "*sahred", 14, "refers to no")]
    public void A_fault_is_given_with_its_line_and_mend(string right, string wrong, int line, string words)
    {
        string message = Refusal(Samples.Full.Replace(right, wrong, StringComparison.Ordinal));
        Assert.StartsWith($"{At("network.yaml")}, line {line}: ", message, StringComparison.Ordinal);
        Assert.Contains(words, message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("", "has no models")]
    [InlineData("x,y\n1,2\n", "a network file must be")]
    [InlineData("cost: 2", "belongs to a model")]
    [InlineData("models: {f: {inputs: [x], outputs: [y]}}", "has no 'runs'")]
    [InlineData("models: {}\n---\nmodels: {}", "second document")]
    [InlineData("models: &loop {f: *loop}", "refers to no")]
    public void What_is_not_a_network_is_refused(string yaml, string words) =>
        Assert.Contains(words, Refusal(yaml), StringComparison.Ordinal);

    [Fact]
    public void Each_limit_is_refused()
    {
        Assert.Contains("4 MiB", Refusal(new string('#', YamlReader.MostBytes + 1)), StringComparison.Ordinal);
        Assert.Contains("32 deep", Refusal("models: " + new string('[', 1_000_000)), StringComparison.Ordinal);
        Assert.Contains("32 deep", Refusal(Aliases(levels: 40, copies: 1)), StringComparison.Ordinal);
        Assert.Contains("500,000 values", Refusal(Aliases(levels: 12, copies: 10)), StringComparison.Ordinal);
        Assert.Contains(
            "limit is 1000",
            Refusal("models:\n" + string.Concat(Enumerable.Range(0, 1001).Select(i => $"  m{i}: {{}}\n"))),
            StringComparison.Ordinal
        );

        static string Aliases(int levels, int copies) =>
            "x-0: &a0 [x]\n"
            + string.Concat(
                Enumerable
                    .Range(1, levels)
                    .Select(i => $"x-{i}: &a{i} [{string.Join(", ", Enumerable.Repeat($"*a{i - 1}", copies))}]\n")
            );
    }

    [Fact(Timeout = 120_000)]
    public Task A_mutated_file_gives_a_network_or_an_input_error() =>
        Task.Run(() =>
        {
            string[] pieces =
            [
                .. "{}[]:,-?&*!|>'\"#%@\\\t\n \0~".Select(letter => $"{letter}"),
                "<<",
                "1e999",
                "-1",
                "null",
                "[]",
                "{}",
                "*shared",
                "\"\\0\"",
                "\"\\ud800\"",
                "\"\\UFFFFFFFF\"",
                "!!str ",
                "---\n",
                "\u2028",
                "😀",
            ];
            Random random = new(20);
            int read = 0;
            for (int trial = 0; trial < 2000; trial++)
            {
                string yaml = Samples.Full;
                for (int edits = random.Next(1, 4); edits > 0; edits--)
                {
                    int at = random.Next(yaml.Length);
                    string rest = yaml[at..];
                    yaml =
                        yaml[..at]
                        + random.Next(4) switch
                        {
                            0 => pieces[random.Next(pieces.Length)] + rest,
                            1 => rest[Math.Min(rest.Length, random.Next(1, 30))..] + " ",
                            2 => Samples.Full[random.Next(Samples.Full.Length - 30)..][..random.Next(30)] + rest,
                            _ => rest.Split(": ", 2) is [var key, var value]
                                ? $"{key}: "
                                    + $"{pieces[random.Next(pieces.Length)]}{value[Math.Max(0, value.IndexOfAny([',', '\n', '}']))..]}"
                                : rest,
                        };
                }

                File.WriteAllBytes(At("n.yaml"), System.Text.Encoding.UTF8.GetBytes(yaml));
                Exception? error = Xunit.Record.Exception(() => NetworkFile.Read(At("n.yaml")));
                Assert.True(error is null or InputException, $"{error}\n{yaml}");
                read += error is null ? 1 : 0;
            }

            Assert.InRange(read, 50, 1500);
        });

    private string Refusal(string yaml) => Assert.Throws<InputException>(() => Read(yaml)).Message;
}
