namespace Emulink.Cli.Tests;

public sealed class SuggestWarningTests : CommandTest
{
    [Theory]
    [InlineData("x, z, rest", "'rest' follows from")]
    [InlineData("x, z", "would be far from its runs")]
    public void Runs_that_break_a_sum_are_warned_of(string inputs, string words)
    {
        Table all = Waves(70);
        Table runs = all.Rows(row => all["x"][row] + all["z"][row] <= 1);
        double[] sums = [.. runs["x"].Zip(runs["z"], (x, z) => x + z)];
        Write("runs.csv", runs.With("rest", sums.Select(sum => 1 - sum)).With("y", sums.Select(sum => sum * sum)));
        Write(
            "network.yaml",
            $"emulator: gp\nmodels:\n  blend: {{runs: runs.csv, inputs: [{inputs}], outputs: [y]}}\n"
        );
        Assert.Contains(words, Succeed("suggest ~/network.yaml --maximize y").Errors);
    }
}
