using System.Text.RegularExpressions;
using Emulink.Testing;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Emulink.Cli.Tests;

/// <summary>Runs the manual's commands and C# examples as they are written.</summary>
public partial class ManualTests : CommandTest
{
    [Theory]
    [InlineData("docs/tutorial.md", "report.html")]
    [InlineData("docs/kinds-of-output.md", "wetland.emulink")]
    public void A_walk_through_works_from_top_to_bottom(string page, string lastFile)
    {
        foreach (Match block in Blocks(page))
        {
            if (block.Groups["file"].Success)
                Write(block.Groups["file"].Value, block.Groups["text"].Value);
            foreach (string line in Commands(block))
                Launch(line);
        }

        Assert.True(File.Exists(PathOf(lastFile)));
    }

    [Fact]
    public void Each_command_of_the_references_works_on_files_of_those_names()
    {
        Table runs = Waves(24),
            ground = new Table()
                .With("depth", runs["x"].Select(x => 6 * x))
                .With("soil", runs["z"].Select(z => z < 0.5 ? "clay" : "sand"));
        ground = ground
            .With("u", runs["x"].Select(x => x * x))
            .With("yield", runs["x"].Zip(runs["z"], (x, z) => Math.Sin(2 * x) + (z < 0.5 ? 1 : 0)))
            .With("cost", runs["x"].Select(x => 20 + (30 * x)));
        double[] u = [.. Enumerable.Range(0, 48).Select(i => i / 47.0)];
        Write("ground.csv", ground);
        Write("wave.csv", new Table().With("u", u).With("y", u.Select(x => TestSimulator.Smooth(x))));
        Write(
            "network.yaml",
            $$$"""
            emulator: gp
            models:
              ground: {runs: ground.csv, inputs: {depth: {}, soil: {type: category}}, outputs: [u, yield, cost]}
              wave: {runs: wave.csv, inputs: [u], outputs: [y], simulator: {command: {{{TestSimulator.Command([
                "smooth",
                "{u}",
            ])}}} }}
            """
        );
        Write("runs.csv", runs.With("z", runs["x"].Select(x => x * x)));
        Write("inputs.csv", new Table().With("depth", runs["x"]).With("wind", runs["z"]));
        Write(
            "outputs.csv",
            new Table().With("catch", runs["y"]).With("level_1", runs["x"]).With("level_2", runs["y"])
        );
        Write("points.csv", ground.Select(["depth", "soil"]));
        Write("test.csv", ground);
        Write("observed.csv", "output,value,sd\nyield,1.84,0.05\n");
        Succeed("fit ~/network.yaml -o ~/whole.emulink");

        string[] lines =
        [
            .. ((string[])["README.md", "docs/commands.md", "docs/simulators.md"])
                .SelectMany(Blocks)
                .SelectMany(Commands),
        ];
        Assert.InRange(lines.Length, 20, 100);
        foreach (string line in lines)
        {
            // A cluster, a server, runs and examples have tests of their own, so here they need only be spelt right.
            File.Copy(PathOf("whole.emulink"), PathOf("m.emulink"), overwrite: true);
            if (
                line.Contains("slurm")
                || line.StartsWith("serve", StringComparison.Ordinal)
                || line.StartsWith("example", StringComparison.Ordinal)
                || line.StartsWith("run ", StringComparison.Ordinal)
            )
                Assert.Empty(CommandLine.Parse(App.Root, line.Split(' ')).Errors);
            else
                Launch(line);
        }
    }

    [Theory]
    [InlineData("README.md")]
    [InlineData("docs/library.md")]
    [InlineData("docs/simulators.md")]
    [InlineData("docs/tables.md")]
    public void A_page_of_CSharp_compiles_and_runs(string page)
    {
        string code = string.Concat(
            Blocks(page)
                .Where(block => block.Groups["language"].Value == "csharp")
                .Select(block => block.Groups["text"].Value)
        );
        CSharpCompilation compilation = CSharpCompilation.Create(
            "Page",
            [
                CSharpSyntaxTree.ParseText(
                    "global using System; global using System.Collections.Generic; global using "
                        + "System.Linq; global using Emulink; global using Emulink.IO;"
                ),
                CSharpSyntaxTree.ParseText(code),
            ],
            ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
                .Split(Path.PathSeparator)
                .Select(path => MetadataReference.CreateFromFile(path))
        );
        string program = Path.Combine(AppContext.BaseDirectory, $"{Path.GetFileNameWithoutExtension(page)}.page.dll"),
            tool = Path.ChangeExtension(typeof(App).Assembly.Location, null);
        Assert.DoesNotContain(compilation.Emit(program).Diagnostics, diagnostic =>
            diagnostic.Severity >= DiagnosticSeverity.Warning
        );

        Write("runs.csv", Waves(20));
        Write("points.csv", Waves(5, 20));
        using Child child = new(
            ["exec", "--runtimeconfig", $"{tool}.runtimeconfig.json", "--depsfile", $"{tool}.deps.json", program],
            Folder,
            []
        );
        child.Finish().Succeeded();
    }

    [Fact]
    public void Every_message_that_troubleshooting_quotes_is_in_the_source()
    {
        string source = string.Concat(
            ((string[])["src", "python", "r"])
                .SelectMany(folder =>
                    Directory.GetFiles(Path.Combine(Repository.Root, folder), "*", SearchOption.AllDirectories)
                )
                .Where(file => Path.GetExtension(file) is ".cs" or ".py" or ".R")
                .Select(File.ReadAllText)
        );
        string[] quoted =
        [
            .. File.ReadLines(Path.Combine(Repository.Root, "docs", "troubleshooting.md"))
                .Where(line => line.StartsWith("| `", StringComparison.Ordinal))
                .SelectMany(line => line.Split('|')[1].Split('`').Where((_, k) => k % 2 == 1)),
        ];
        Assert.NotEmpty(quoted);
        source = JoinedText().Replace(source, "");
        Assert.All(quoted, words => Assert.True(source.Contains(words, StringComparison.Ordinal)));
    }

    [Fact]
    public void The_library_gives_the_numbers_of_the_command()
    {
        Write("runs.csv", Waves(15));
        Write("points.csv", Waves(5, 20));
        Succeed("fit ~/runs.csv --outputs y --seed 3 -o ~/m.emulink");
        Table printed = Succeed("predict ~/m.emulink ~/points.csv").ToTable();
        Table own = Emulator.Fit(Waves(15), ["y"], new() { Seed = 3 }).Predict(Waves(5, 20)).ToTable();
        Assert.All(own.Names, name => Assert.Equal(own[name], printed[name]));
    }

    [Fact]
    public void Every_link_leads_to_a_file_and_a_heading()
    {
        string[] pages =
        [
            Path.Combine(Repository.Root, "README.md"),
            .. Directory.GetFiles(Path.Combine(Repository.Root, "docs"), "*.md"),
        ];
        Assert.All(
            pages.SelectMany(page =>
                Link()
                    .Matches(File.ReadAllText(page))
                    .Select(link => (Page: page, File: link.Groups[1].Value, Heading: link.Groups[2].Value))
            ),
            link =>
            {
                string target =
                    link.File.Length == 0 ? link.Page : Path.Combine(Path.GetDirectoryName(link.Page)!, link.File);
                Assert.True(Path.Exists(target));
                if (link.Heading.Length > 0)
                    Assert.Contains(
                        link.Heading,
                        File.ReadLines(target)
                            .Where(line => line.StartsWith('#'))
                            .Select(line =>
                                string.Concat(
                                    line.TrimStart('#', ' ')
                                        .ToLowerInvariant()
                                        .Replace(' ', '-')
                                        .Where(c => c == '-' || char.IsLetterOrDigit(c))
                                )
                            )
                    );
            }
        );
    }

    private static IEnumerable<Match> Blocks(string page) =>
        Block().Matches(File.ReadAllText(Path.Combine(Repository.Root, page)));

    private static IEnumerable<string> Commands(Match block) =>
        block
            .Groups["text"]
            .Value.Split('\n')
            .Where(line => line.StartsWith("emulink ", StringComparison.Ordinal))
            .Select(line => line["emulink ".Length..].Split(" #")[0].Replace("\"", ""));

    [GeneratedRegex(
        @"(?: as `(?<file>[\w.]+)`:\n\n)?^```(?<language>\w*)\n(?<text>.*?)^```",
        RegexOptions.Singleline | RegexOptions.Multiline
    )]
    private static partial Regex Block();

    [GeneratedRegex(@"\]\((?!https?:)([^)#]*)#?([^)]*)\)")]
    private static partial Regex Link();

    [GeneratedRegex(@"""\s+\+ \$?""")]
    private static partial Regex JoinedText();

    private Outcome Launch(string line)
    {
        using Child child = Start(line);
        Outcome outcome = child.Finish();
        Assert.True(outcome.Code == 0, $"emulink {line}: {outcome.Errors}");
        return outcome;
    }
}
