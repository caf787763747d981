using System.Text.RegularExpressions;
using Emulink.Testing;
using Mono.Cecil;
using NetArchTest.Rules;

namespace Emulink.Tests;

/// <summary>Checks the layers of docs/architecture.md on the compiled code.</summary>
public class LayerTests
{
    private static readonly string[] Layers =
    [
        "Definitions",
        "Numerics",
        "Formulas",
        "Kernels",
        "Regressors",
        "GaussianProcesses",
        "Deep",
        "Likelihoods",
        "Variables",
        "Graph",
        "Programs",
        "Evaluation",
        "Networks",
        "Selection",
        "Storage",
        "Predictions",
        "Emulators",
        "Validation",
        "Analysis",
        "Design",
    ];

    private static readonly string Source = Path.Combine(Repository.Root, "src", "Emulink");

    /// <summary>Public types share one namespace, so a type's layer is the folder in which it is declared.</summary>
    private static readonly ILookup<string, string> TypesIn = (
        from layer in Layers
        from file in Directory.GetFiles(Path.Combine(Source, layer), "*.cs", SearchOption.AllDirectories)
        let text = File.ReadAllText(file)
        let space = Regex.Match(text, @"^namespace (.*);", RegexOptions.Multiline).Groups[1].Value
        from type in Regex.Matches(
            text,
            @"^(?:public|internal) [a-z ]*?(?:class|struct|interface|enum|record) ([A-Z]\w*)",
            RegexOptions.Multiline
        )
        select (layer, Name: $"{space}.{type.Groups[1].Value}")
    ).ToLookup(pair => pair.layer, pair => pair.Name);

    public static TheoryData<string> All => [.. Layers[..^1]];

    [Fact]
    public void Every_folder_is_a_layer() =>
        Assert.Equal(
            Layers.Order(),
            Directory.GetDirectories(Source).Select(Path.GetFileName).Except(["bin", "obj"]).Order()
        );

    [Theory]
    [MemberData(nameof(All))]
    public void A_layer_uses_none_that_comes_after_it(string layer)
    {
        // A model may be an emulator that is fitted already.
        string[] expected = layer == "Networks" ? ["Emulink.Model"] : [];
        Assert.Equal(expected, Users(layer, Layers[(Array.IndexOf(Layers, layer) + 1)..]));
    }

    [Theory]
    [InlineData("Graph")]
    [InlineData("Programs")]
    [InlineData("Evaluation")]
    [InlineData("Predictions")]
    [InlineData("Design")]
    [InlineData("Analysis")]
    public void What_asks_of_regressors_knows_no_GP(string layer) =>
        Assert.Empty(Users(layer, "Kernels", "GaussianProcesses", "Deep"));

    private static string[] Users(string layer, params string[] used) =>
        [
            .. Types
                .InAssembly(typeof(Emulator).Assembly)
                .That()
                .MeetCustomRule(new DeclaredIn(layer))
                .And()
                .HaveDependencyOnAny([.. used.SelectMany(name => TypesIn[name])])
                .GetTypes()
                .Select(type => type.FullName)
                .Order(),
        ];

    private sealed class DeclaredIn(string layer) : ICustomRule
    {
        public bool MeetsRule(TypeDefinition type) => TypesIn[layer].Contains(type.FullName.Split('`', '/')[0]);
    }
}
