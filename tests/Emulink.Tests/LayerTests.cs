using System.Text.RegularExpressions;
using Emulink.Testing;

namespace Emulink.Tests;

public partial class LayerTests
{
    private static readonly string[] Layers = ["Definitions", "Numerics", "Kernels", "Processes", "Deep", "Outputs", "Networks", "Scores", "Emulators", "Validation", "Design", "Analysis"];

    /// <summary>A type can be reached through its namespace or, if that is the root, with no import, so both are looked for.</summary>
    [Fact]
    public void Each_folder_uses_only_those_above_it_and_pointers_stay_in_two()
    {
        Dictionary<string, string> code = Layers.ToDictionary(layer => layer, layer => string.Concat(
            Directory.GetFiles(Path.Combine(Repository.Root, "src", "Emulink", layer), "*.cs", SearchOption.AllDirectories).Select(file => Prose().Replace(File.ReadAllText(file), ""))));
        foreach ((int rank, string layer) in Layers.Index())
        {
            IEnumerable<string> below = Layers.Skip(rank + 1).SelectMany(later => RootType().Matches(code[later]).SelectMany(file => Declaration().Matches(file.Value)).Select(match => match.Groups[1].Value));
            string[] spaces = [.. Layers.Skip(rank + 1).SelectMany(later => later == "Emulators" ? ["Fitting", "Files"] : new[] { later })];
            Assert.All(spaces, space => Assert.DoesNotContain($"using Emulink.{space};", code[layer]));
            Assert.All(below, type => Assert.DoesNotMatch($@"(?<![\w.])(?:new {type}\b|{type}(?:\?|\[\])? [a-z]\w*[,;)])", code[layer]));
            Assert.Equal(layer is "Numerics" or "Kernels", code[layer].Contains(" unsafe "));
        }
    }

    [GeneratedRegex(@"//.*|""[^""\n]*""")]
    private static partial Regex Prose();

    [GeneratedRegex(@"namespace Emulink;.*?(?=\nnamespace |\z)", RegexOptions.Singleline)]
    private static partial Regex RootType();

    [GeneratedRegex(@"^(?:public|internal) (?:\w+ )*(?:class|record|struct|enum|interface) (\w+)", RegexOptions.Multiline)]
    private static partial Regex Declaration();
}
