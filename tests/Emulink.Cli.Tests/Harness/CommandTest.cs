using System.Text;
using Emulink.IO;

namespace Emulink.Cli.Tests;

/// <summary>
/// Runs the command in a folder of its own. In a command line, words are split at spaces, and <c>~/</c> stands for that
/// folder.
/// </summary>
public abstract class CommandTest : IDisposable
{
    protected string Folder { get; } = Directory.CreateTempSubdirectory("emulink-").FullName;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static double Wave(double x, double z) => Math.Sin(3 * x) + (z * z);

    /// <summary>Points spread over the unit square, with the columns x and z, and y from <see cref="Wave"/>.</summary>
    protected static Table Waves(int count, int first = 0)
    {
        double[] x = [.. Enumerable.Range(first, count).Select(i => (0.5 + (i * 0.7548776662466927)) % 1)],
            z = [.. Enumerable.Range(first, count).Select(i => (0.5 + (i * 0.5698402909980532)) % 1)];
        return new Table().With("x", x).With("z", z).With("y", x.Zip(z, Wave));
    }

    protected string PathOf(string name) => Path.Combine(Folder, name);

    protected void Write(string name, string text) => File.WriteAllText(PathOf(name), text);

    protected void Write(string name, Table table) => TableFile.Write(table, PathOf(name));

    protected Table Read(string name) => TableFile.Read(PathOf(name));

    /// <summary>Writes runs.csv from <see cref="Waves"/>, and fits m.emulink to it.</summary>
    protected void FitWaves()
    {
        Write("runs.csv", Waves(30));
        Succeed("fit ~/runs.csv --outputs y --emulator gp -o ~/m.emulink");
    }

    /// <summary>Runs it in this process. Words in <paramref name="more"/> follow the line, each as it is.</summary>
    protected Outcome Run(string line, params string[] more)
    {
        using MemoryStream output = new();
        using StringWriter errors = new();
        int code = App.Run([.. Words(line), .. more], new(output, errors), CancellationToken.None);
        return new(code, Encoding.UTF8.GetString(output.ToArray()), errors.ToString());
    }

    protected Outcome Succeed(string line, params string[] more) => Run(line, more).Succeeded();

    /// <summary>Expects exit code 2, no result, and one message with these parts.</summary>
    protected void Refuse(string line, params string[] parts)
    {
        Outcome outcome = Run(line);
        Assert.True(outcome.Code == 2, $"Exit code {outcome.Code}: {outcome.Errors}");
        Assert.Empty(outcome.Output);
        Assert.Single(outcome.Errors.Split('\n'), message => message.StartsWith("error: ", StringComparison.Ordinal));
        Assert.DoesNotContain("   at ", outcome.Errors);
        Assert.All(parts, part => Assert.Contains(part, outcome.Errors));
    }

    /// <summary>Starts it as a child process in the folder, for what only a real process shows.</summary>
    protected Child Start(string line, params (string Name, string Value)[] environment) =>
        new([typeof(App).Assembly.Location, .. Words(line)], Folder, environment);

    /// <summary>The same in a process group of its own, as a shell in a terminal starts it.</summary>
    protected Child StartInGroup(string line) =>
        new([typeof(App).Assembly.Location, .. Words(line)], Folder, [], ownGroup: true);

    private string[] Words(string line) =>
        [
            .. line.Split(' ', StringSplitOptions.RemoveEmptyEntries)
                .Select(word => word.StartsWith("~/", StringComparison.Ordinal) ? PathOf(word[2..]) : word),
        ];
}
