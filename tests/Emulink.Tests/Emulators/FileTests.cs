using System.Text;
using System.Text.Json.Nodes;
using Emulink.Storage;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Emulators;

public sealed class FileTests : IDisposable
{
    private static readonly Lazy<byte[]> Saved = new(() =>
        Bytes(Emulator.Fit(AllKinds(runs: 10), QuickDeep with { Iterations = 4, Imputations = 2 }))
    );

    private readonly string folder = Directory.CreateTempSubdirectory().FullName;

    public void Dispose() => Directory.Delete(folder, recursive: true);

    [Fact]
    public void A_file_keeps_the_runs_options_ranges_distributions_costs_and_traces()
    {
        Model model = Model("x", "y", 7, p => p[0] * p[0]) with
        {
            Cost = 2.5,
            Validation = Grid("x", 3).With("y", [0, 0.25, 1]),
            Options = QuickDeep with { Seed = 9, Widths = [2] },
        };
        model = model with
        {
            Runs = model.Runs.Append(new Table().With("x", [0.1]).With("y", [double.NaN])),
            Uses = [Names("y>y1"), Names("x>z", "y>y2")],
        };
        Emulator fitted = Emulator.Fit(
            new Network(model)
            {
                Inputs = new Dictionary<string, Distribution> { ["z"] = Distribution.Triangular(0, 0.2, 1) },
                Outputs = ["y2"],
            }
        );
        fitted.Save(Path.Combine(folder, "m.emulink"));
        Description loaded = Emulator.Load(Path.Combine(folder, "m.emulink")).Describe();
        Model kept = loaded.Models[0].Model;
        AssertSame(model.Runs, kept.Runs);
        AssertSame(model.Validation!, kept.Validation!);
        Assert.Equal(model.Options with { Widths = null }, kept.Options with { Widths = null });
        Assert.Equal(
            (2.5, 2, 0, 1, "y2"),
            (kept.Cost, kept.Options.Widths![0], kept.Inputs[0].Low, kept.Inputs[0].High, loaded.Outputs.Single())
        );
        Assert.Equal(
            ["uniform [0, 1]", "triangular [0, 0.2, 1]"],
            loaded.Distributions.Values.Select(distribution => distribution.ToString())
        );
        Assert.Equal(
            fitted.Describe().Models[0].Outputs[0].Candidates[0].Trace,
            loaded.Models[0].Outputs[0].Candidates[0].Trace
        );
        Assert.Equal(40, loaded.Models[0].Outputs[0].Candidates[0].Trace.Count);
    }

    [Fact]
    public void A_file_that_is_cut_short_damaged_foreign_or_too_new_says_which()
    {
        string text = Encoding.UTF8.GetString(Saved.Value);
        static string Fault(string content) =>
            Refusal(() => EmulatorReader.Read(Encoding.UTF8.GetBytes(content), "m.emulink"));
        Assert.StartsWith("m.emulink is cut short", Fault(text[..(text.Length / 2)]));
        Assert.StartsWith("m.emulink is cut short", Fault(""));
        Assert.StartsWith(
            "m.emulink is damaged: models[0].nodes[0].scale is out of range",
            Fault(text.Replace("\"scale\":", "\"scale\":-"))
        );
        Assert.StartsWith("m.emulink is damaged: it is not valid JSON", Fault(text.Replace("\"uses\"", "uses")));
        Assert.StartsWith(
            "m.emulink is in a newer format (version 4)",
            Fault(text.Replace("\"version\":3", "\"version\":4"))
        );
        Assert.StartsWith("m.emulink is not an emulator file", Fault("x,y\n1,2\n"));
    }

    [Fact]
    public void A_save_that_fails_leaves_the_old_file_whole()
    {
        string path = Path.Combine(folder, "m.emulink");
        File.WriteAllText(path, "old");
        Assert.Throws<IOException>(() => AtomicFile.Write(path, stream =>
            {
                stream.Write(new byte[100_000]);
                throw new IOException("No space left on device");
            }));
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(folder))));
    }

    [Fact]
    public void A_mutated_file_gives_a_result_or_a_clear_error()
    {
        string[] replacements =
        [
            "null",
            "0",
            "-1",
            "1",
            "2",
            "7",
            "0.5",
            "1e39",
            "-1e300",
            "1e-300",
            "[]",
            "[0]",
            "{}",
            "\"\"",
            "\"rain\"",
            "\"count\"",
            "true",
        ];
        int refused = 0;
        int opened = 0;
        PropertyTests.ForSeeds(1500, random =>
        {
            JsonNode root = JsonNode.Parse(Saved.Value)!,
                at = root["models"]![random.Below(3)]!;
            for (
                at = random.Below(8) == 0 ? root : at;
                at is JsonObject { Count: > 0 } or JsonArray { Count: > 0 }
                    && (at.Parent is null || random.Below(7) > 0);

            )
                at = (
                    at is JsonObject map
                        ? map.ElementAt(random.Below(map.Count)).Value
                        : at[random.Below(at.AsArray().Count)]
                ) ?? at.Parent!;
            if (at.Parent is JsonArray list && random.Below(3) == 0)
                list.Remove(at);
            else
                at.ReplaceWith(JsonNode.Parse(replacements[random.Below(replacements.Length)]));
            try
            {
                // With a true checksum, the reader's own checks are what is tried.
                root[Checksum.Key] = Checksum.Of(Encoding.UTF8.GetBytes(root.ToJsonString()));
                Emulator emulator = new(EmulatorReader.Read(Encoding.UTF8.GetBytes(root.ToJsonString()), "m.emulink"));
                emulator.Predict(AllKindsPoints).ToTable();
                emulator.Sample(AllKindsPoints, 2);
                if (opened++ % 10 == 0)
                    emulator.Describe();
            }
            catch (InputException)
            {
                refused++;
            }
        });
        Assert.True(refused > 500 && opened > 100, $"{refused} refused, {opened} opened");
    }

    [Fact]
    public void A_file_with_one_altered_number_is_refused()
    {
        JsonNode root = JsonNode.Parse(Saved.Value)!;
        JsonNode input = root["models"]![0]!["inputs"]![0]!;
        input["span"] = input["span"]!.GetValue<double>() * 1.001;
        Assert.Contains(
            "damaged",
            Refusal(() => EmulatorReader.Read(Encoding.UTF8.GetBytes(root.ToJsonString()), "m.emulink"))
        );
    }
}
