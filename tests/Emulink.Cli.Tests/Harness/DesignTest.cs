using Emulink.Testing;

namespace Emulink.Cli.Tests;

/// <summary>A design of the one model 'wave', from x to y, whose simulator is a real child process.</summary>
public abstract class DesignTest : CommandTest
{
    protected const string Design = "design ~/network.yaml --emulator gp -o ~/m.emulink";

    /// <summary>The rows of its runs file, as they stand.</summary>
    protected string[] Rows => File.Exists(PathOf("wave.csv")) ? File.ReadAllLines(PathOf("wave.csv"))[1..] : [];

    /// <summary>Writes the network file. The test simulator gets these words, and then x.</summary>
    protected void Declare(string behaviour, string settings = "") =>
        Write(
            "network.yaml",
            $$"""
            models:
              wave:
                inputs: {x: [0, 1]}
                outputs: [y]
                simulator: {command: {{TestSimulator.Command([.. behaviour.Split(' '), "{x}"])}}{{settings}} }
            """
        );

    /// <summary>
    /// Expects this many runs at different points, each with the exact result or, above the edge, with none.
    /// </summary>
    protected void ExpectRuns(int count, double edge = 1)
    {
        Table runs = Read("wave.csv");
        Assert.Equal((count, count), (runs.RowCount, runs["x"].Distinct().Count()));
        Assert.Equal(runs["x"].Select(x => x > edge ? double.NaN : TestSimulator.Smooth(x)), runs["y"]);
    }

    /// <summary>
    /// The number of runs that have been started, and are not yet in the file, that have left this note.
    /// </summary>
    protected int Noted(string name)
    {
        string folder = PathOf("wave.csv.runs");
        return Directory.Exists(folder)
            ? Directory
                .GetDirectories(folder)
                .Count(run => File.Exists(Path.Combine(run, name)) && File.Exists(Path.Combine(run, "pending.json")))
            : 0;
    }
}
