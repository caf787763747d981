using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Json.Schema;

namespace Emulink.IO.Tests.NetworkFiles;

public sealed class NetworkSchemaTests : NetworkFolder
{
    private static readonly string Text = Document("network.schema.json");
    private static readonly JsonSchema Schema = JsonSchema.FromText(Text);

    [Fact]
    public void The_schema_has_the_keys_and_choices_of_the_reader()
    {
        JsonNode root = JsonNode.Parse(Text)!,
            parts = root["$defs"]!;
        Assert.Equal(NetworkFile.Keys, Keys(root));
        Assert.Equal(ModelSection.Keys, Keys(parts["model"]));
        Assert.Equal(VariableSection.InputKeys, Keys(parts["input"]));
        Assert.Equal(VariableSection.OutputKeys, Keys(parts["output"]));
        Assert.Equal(EmulatorSection.Keys, Keys(parts["emulator"]));
        Assert.Equal(SimulatorSection.Keys, Keys(parts["simulator"]));
        Assert.Equal(SimulatorSection.SlurmKeys, Keys(parts["slurm"]));
        Assert.Equal(Distribution.Families, Keys(parts["distribution"]).Except(["range", "within"]));
        AssertChoices<EmulatorKind>(parts["kind"]);
        AssertChoices<KernelKind>(Properties(parts["emulator"])["kernel"]);
        AssertChoices<SolverKind>(Properties(parts["emulator"])["solver"]);
        AssertChoices<OutputKind>(parts["output-type"]);
        AssertChoices<CountFamily>(Properties(parts["output"])["family"]);
        AssertChoices<Executor>(parts["executor"]);

        static JsonObject Properties(JsonNode? part) =>
            (part!["anyOf"]?.AsArray()[^1] ?? part)["properties"]!.AsObject();
        static IEnumerable<string> Keys(JsonNode? part) => Properties(part).Select(property => property.Key);
        static void AssertChoices<T>(JsonNode? part)
            where T : struct, Enum =>
            Assert.Equal(
                Enum.GetValues<T>(),
                part!["enum"]!.AsArray().Select(choice => new YamlScalar("", $"{choice}", IsPlain: true).Choice<T>(""))
            );
    }

    [Theory]
    [InlineData("emulator: {layers: N}", 2, 10)]
    [InlineData("emulator: {widths: [N]}", 1, 200)]
    [InlineData("emulator: {iterations: N}", 1, 1_000_000)]
    [InlineData("emulator: {imputations: N}", 1, 1000)]
    [InlineData("emulator: {neighbours: N}", 1, 500)]
    [InlineData("restarts: N", 1, 1000)]
    [InlineData("simulator: {command: [f], timeout: N}", 1, 4_000_000)]
    public void Both_draw_bounds_in_the_same_place(string setting, int least, int most)
    {
        foreach (int value in new[] { least - 1, least, most, most + 1 })
            AssertBoth(
                value >= least && value <= most,
                OneModel(setting.Replace("N", $"{value}", StringComparison.Ordinal))
            );
    }

    [Theory]
    [InlineData("colour: red")]
    [InlineData("cost: 0")]
    [InlineData("emulator: deep")]
    [InlineData("emulator: {threads: 2}")]
    [InlineData("emulator: {nugget: free}")]
    [InlineData("fitted: f.emulink")]
    [InlineData("uses: [a]")]
    [InlineData("simulator: {timeout: 1}")]
    [InlineData("simulator: {command: []}")]
    [InlineData("simulator: {command: [f], model: m}")]
    [InlineData("simulator: {command: [f], umbridge: \"http://127.0.0.1:4242\"}")]
    [InlineData("simulator: {command: [f], slurm: {options: [account]}}")]
    public void Both_refuse_a_wrong_setting(string setting) => AssertBoth(false, OneModel(setting));

    [Fact]
    public void Both_accept_the_full_sample_and_the_examples_of_the_manual()
    {
        string[] examples =
        [
            .. Regex
                .Matches(
                    Document("network-file.md") + Document("simulators.md"),
                    "```yaml\n(.*?)```",
                    RegexOptions.Singleline
                )
                .Select(match => match.Groups[1].Value),
        ];
        Assert.NotEmpty(examples);
        foreach (string yaml in examples.Append(Samples.Full))
            AssertBoth(true, yaml);
    }

    private static string Document(string name) =>
        File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "docs", name));

    private static string OneModel(string setting) => $"models: {{f: {{inputs: [x], outputs: [y], {setting}}}}}";

    private void AssertBoth(bool valid, string yaml)
    {
        JsonElement json = JsonSerializer.SerializeToElement(YamlReader.Read(yaml, "").ToJson());
        Assert.True(Schema.Evaluate(json).IsValid == valid, $"The schema is wrong about {yaml}");
        Exception? error = Xunit.Record.Exception(() => ReadWithoutRuns(yaml));
        Assert.True(valid ? error is null : error is InputException, $"The reader is wrong about {yaml}: {error}");
    }
}
