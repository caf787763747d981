using System.Net;
using System.Text.RegularExpressions;

namespace Emulink.Cli.Tests;

/// <summary>Writes reports, and reads them as a person would.</summary>
public abstract partial class ReportTest : CommandTest
{
    /// <summary>Writes r.html for m.emulink.</summary>
    protected string Report(string arguments = "")
    {
        Succeed($"report ~/m.emulink {arguments} -o ~/r.html");
        return File.ReadAllText(PathOf("r.html"));
    }

    /// <summary>The words of one section, or of the whole body.</summary>
    protected static string Words(string html, string? section = null)
    {
        int start = html.IndexOf(section is null ? "<body>" : $"<section id=\"{section}\"", StringComparison.Ordinal);
        string part = html[
            start..html.IndexOf(section is null ? "</body>" : "</section>", start, StringComparison.Ordinal)
        ];
        return WebUtility.HtmlDecode(TagsAndSpaces().Replace(part, " "));
    }

    /// <summary>
    /// Fits a network in which a model, an input, a unit and a class are all named like markup, and which has every
    /// kind of output.
    /// </summary>
    protected void FitHostileNames()
    {
        Table runs = Waves(24);
        IReadOnlyList<double> x = runs["x"];
        IReadOnlyList<double> z = runs["z"];
        string longName = new('w', 120);
        Table table = new Table()
            .With("<script>", x)
            .With(longName, z)
            .With("</svg><img src=x>", runs["y"])
            .With("state", x.Select(value => value < 0.5 ? "\"><b>" : "a&b"))
            .With("catch", z.Select(value => Math.Round(9 * value)))
            .With("h_1", x)
            .With("h_2", x.Zip(z, (a, b) => a + b))
            .With("h_3", z);
        Output[] outputs =
        [
            new("</svg><img src=x>") { Unit = "<i>" },
            new("state", OutputKind.Category),
            new("catch", OutputKind.Count),
            new("h", OutputKind.Field) { Columns = ["h_1", "h_2", "h_3"] },
        ];
        Write("test.csv", table);
        Emulator
            .Fit(
                new Network(new Model("<script>", ["<script>", longName], outputs) { Runs = table }),
                new() { Kind = EmulatorKind.Gp }
            )
            .Save(PathOf("m.emulink"));
    }

    [GeneratedRegex(@"(<[^>]*>|\s)+")]
    private static partial Regex TagsAndSpaces();
}
