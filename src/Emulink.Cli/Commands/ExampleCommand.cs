using System.CommandLine;
using Emulink.IO;
using Emulink.Variables;

namespace Emulink.Cli;

internal sealed class ExampleCommand()
    : Verb(
        "example",
        "Write a working example to start from, with its runs and simulators.",
        [Which, Folder],
        [RunIt, Common.Seed, Common.Threads, Common.Quiet]
    )
{
    private static readonly Argument<string> Which =
            new("NAME")
            {
                Description =
                    "hedging (models used twice), chain (three in a row), beam (a program that works on "
                    + "files), wetland (a field, a category, a count and noise), wing (a loop), lake (time "
                    + "steps), mesh (two fidelities) or hotswap (ngspice and CalculiX).",
            },
        Folder = new("DIR") { Description = "The folder to write it in. No file there is replaced." };

    private static readonly Option<bool> RunIt = Common.Switch(
        "--run",
        "Also fit it, and print some predictions and its scores."
    );

    public override string Examples =>
        """
            emulink example hedging demo --run
            emulink example beam my-solver
            """;

    public override void Run(Invocation call)
    {
        string name = call.Get(Which);
        string folder = call.Get(Folder);
        Example example = Array.Find(Example.All, known => known.Name == name)
            ?? throw new InputException(
                $"There is no example '{name}'. "
                    + $"{Spelling.Suggest(name, Array.ConvertAll(Example.All, known => known.Name))}"
            );
        Write(call, example, folder);
        string saved = Path.Combine(folder, name + ".emulink");
        (string Name, string Package)[] missing = Array.FindAll(example.Programs, program =>
            ProgramSearch.OnPath(program.Name) is null
        );
        if (missing.Length > 0)
        {
            string advice =
                $"This example runs {Spelling.List([.. missing.Select(program => program.Name)])}, which the "
                + "PATH lacks. On Debian or Ubuntu: sudo apt-get install "
                + $"{string.Join(' ', missing.Select(program => program.Package))}";
            Guard.That(!call.Get(RunIt), advice);
            call.Warn(advice);
        }

        if (call.Get(RunIt))
            Demonstrate(call, example, folder, saved);

        string In(string file) => Page.Argument(Path.Combine(folder, file));
        if (example.Programs.Length > 0)
        {
            call.Note(
                $"\nNext, try:\n  emulink run {In(Example.NetworkName)} --count {example.Tests} -o "
                    + $"{In(Example.TestName)}\n  emulink design {In(Example.NetworkName)} {example.Growth} -o "
                    + $"{Page.Argument(saved)}\n  emulink validate {Page.Argument(saved)} {In(Example.TestName)}"
            );
            return;
        }

        call.Note(
            $"""

            Next, try:
              emulink fit {In(Example.NetworkName)} -o {Page.Argument(saved)}
              emulink predict {Page.Argument(saved)} {In(Example.PointsName)}
              emulink validate {Page.Argument(saved)} {In(Example.TestName)}
              emulink design {In(Example.NetworkName)} {example.Growth} -o {Page.Argument(saved)}
            """
        );
        if (ProgramSearch.OnPath("emulink") is null)
            call.Note($"Until it is on your PATH, emulink is: {string.Join(' ', Self.Call.Select(Page.Argument))}");
    }

    /// <summary>
    /// Where the example stands already, files that have changed since are kept. Among other files, it must clash with
    /// none.
    /// </summary>
    private static void Write(Invocation call, Example example, string folder)
    {
        DirectoryInfo draft = Directory.CreateTempSubdirectory("emulink-");
        try
        {
            example.Write(draft.FullName, call.Seed);
            string[] names = [.. draft.GetFiles().Select(file => file.Name).Order(StringComparer.Ordinal)];
            string[] there = [.. names.Where(name => Path.Exists(Path.Combine(folder, name)))];
            string network = Path.Combine(folder, Example.NetworkName);
            Guard.That(
                there.Length == 0 || (File.Exists(network) && File.ReadLines(network).FirstOrDefault() == example.Mark),
                $"{folder} already has {Spelling.List(there)}, which the example would replace. Name another folder."
            );
            Create(folder);
            string[] fresh = [.. names.Except(there).OrderBy(name => name != Example.NetworkName)];
            foreach (string name in fresh)
                AtomicFile.Write(Path.Combine(folder, name), target =>
                    target.Write(File.ReadAllBytes(Path.Combine(draft.FullName, name)))
                );
            call.Note(
                fresh.Length == 0
                    ? $"{folder} has this example already, and its files are kept as they are."
                    : $"Wrote {string.Join(", ", fresh)} in {folder}."
            );
        }
        finally
        {
            draft.Delete(recursive: true);
        }
    }

    private static void Create(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
        }
        catch (IOException error)
        {
            throw new InputException($"Cannot make the folder {folder}: {error.Message} Name another.", error);
        }
    }

    private static void Demonstrate(Invocation call, Example example, string folder, string saved)
    {
        Network network = call.ReadNetwork(Path.Combine(folder, Example.NetworkName));
        if (example.Programs.Length > 0)
        {
            // Runs of the whole network, which are quick to make, stand in for a design.
            Table Run(int count, int seed) =>
                call.WithProgress(progress =>
                    network
                        .RunAsync(
                            network.Spread(count, seed),
                            new() { Jobs = call.Threads ?? Environment.ProcessorCount, Warn = call.Warn },
                            progress,
                            call.Cancellation
                        )
                        .GetAwaiter()
                        .GetResult()
                );
            if (!Path.Exists(Path.Combine(folder, Example.TestName)))
                TableFile.Write(Run(example.Tests, call.Seed + 1), Path.Combine(folder, Example.TestName));
            network = network with { Runs = Run(example.Runs, call.Seed) };
        }

        Emulator emulator = call.WithProgress(progress =>
            Emulator.Fit(
                network,
                new() { Seed = call.Integer(Common.Seed), Threads = call.Threads },
                progress,
                call.Cancellation
            )
        );
        call.Warn(emulator.Warnings);
        call.Note("\n" + DescriptionText.Summary(emulator.Describe()));
        if (!Path.Exists(saved))
            emulator.Save(saved);

        Table test = call.ReadTest(emulator, Path.Combine(folder, Example.TestName));
        Validation validation = emulator.Validate(test, call.ComputeOptions, call.Cancellation);
        call.Warn(validation.Warnings);
        call.Terminal.Print(
            $"\n{Predictions(emulator, test.Rows(Enumerable.Range(0, Math.Min(5, test.RowCount))))}\n"
                + $"{ValidateCommand.Text(validation, withWorst: false)}"
        );
    }

    private static Page Predictions(Emulator emulator, Table test)
    {
        Prediction prediction = emulator.Predict(test);
        List<(string Title, IEnumerable<string> Cells)> columns = [];
        IEnumerable<string> Given(string name) =>
            test.IsText(name) ? test.Text(name) : test[name].Select(value => Page.Figure(value));
        columns.AddRange(
            emulator.Inputs.Where(input => test.Has(input.Name)).Select(input => (input.Name, Given(input.Name)))
        );
        foreach (Output output in emulator.Outputs.Where(output => test.Has(output.Name)))
        {
            columns.Add(($"true {output.Name}", Given(output.Name)));
            columns.Add(
                (
                    $"predicted {output.Name}",
                    output.Variable.IsText
                        ? prediction.Classes(output.Name)
                        : prediction[output.Name]
                            .Mean.Zip(prediction[output.Name].Variance, (mean, variance) =>
                                $"{Page.Figure(mean)} ± {Page.Figure(Math.Sqrt(variance), digits: 2)}"
                            )
                )
            );
        }

        return new Page()
            .Line("The first test runs, and their predictions ± one standard deviation:")
            .Line()
            .Table(
                [.. columns.Select(column => column.Title)],
                Enumerable
                    .Range(0, test.RowCount)
                    .Select(row => columns.Select(column => column.Cells.ElementAt(row)).ToArray()),
                labels: 0
            );
    }
}
