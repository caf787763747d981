using System.Text.Json;
using Emulink.Testing;

namespace Emulink.IO.Tests;

public sealed class ExternalSimulatorTests : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(folder, recursive: true);

    [Fact]
    public async Task A_command_built_in_code_makes_runs_and_keeps_them()
    {
        string[] arguments = JsonSerializer.Deserialize<string[]>(TestSimulator.Command("smooth", "{x}"))!;
        Model model = new("m", [new Input("x", 0, 1)], ["y"])
        {
            Simulator = ExternalSimulator.Command(arguments, "m.csv", new() { Folder = folder }),
        };
        await new Network(model).DesignAsync(new() { Runs = 5 });
        Table runs = TableFile.Read(Path.Combine(folder, "m.csv"));
        Assert.Equal(5, runs.RowCount);
        Assert.Equal(runs["x"].Select(x => TestSimulator.Smooth(x)), runs["y"]);
    }

    [Theory]
    [InlineData("", "--account=a", 1, "must start with the program")]
    [InlineData("run", "--account a", 1, "not one option")]
    [InlineData("run", "--array=1-3", 1, "could not follow")]
    [InlineData("run", "--account=a", 0, "timeout must be")]
    public void A_command_that_cannot_work_is_refused(string program, string option, int seconds, string cause) =>
        Assert.Contains(
            cause,
            Assert
                .Throws<InputException>(() =>
                    ExternalSimulator.Command(
                        [program],
                        "m.csv",
                        new()
                        {
                            Slurm = new() { Options = [option] },
                            Timeout = TimeSpan.FromSeconds(seconds),
                        }
                    )
                )
                .Message
        );
}
