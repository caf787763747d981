using System.Text.Json;
using Emulink.Graph;
using Emulink.Networks;
using Emulink.Selection;

namespace Emulink.Storage;

/// <summary>
/// Opens an emulator file, and tells apart one that is cut short, one that is damaged and one that is too new.
/// </summary>
internal static class EmulatorReader
{
    public static FittedNetwork Read(string path)
    {
        Guard.That(File.Exists(path), $"There is no emulator file {path}. Check the name, or make it with fit.");
        CheckSize(new FileInfo(path).Length, path);
        return Read(File.ReadAllBytes(path), path);
    }

    public static FittedNetwork Read(Stream stream)
    {
        const string Name = "The stream";
        using MemoryStream copy = new();
        byte[] block = new byte[1 << 16];
        int count;
        while ((count = stream.Read(block)) > 0)
        {
            CheckSize(copy.Length + count, Name);
            copy.Write(block, 0, count);
        }

        return Read(copy.GetBuffer().AsMemory(0, (int)copy.Length), Name);
    }

    public static FittedNetwork Read(ReadOnlyMemory<byte> bytes, string path)
    {
        bytes = bytes.Span.StartsWith("\uFEFF"u8) ? bytes[3..] : bytes;
        using JsonDocument document = Parse(bytes, path);
        Entry top = new(document.RootElement, "");
        Guard.That(
            document.RootElement.ValueKind == JsonValueKind.Object
                && document.RootElement.TryGetProperty("format", out JsonElement format)
                && format.ValueKind == JsonValueKind.String
                && format.ValueEquals(EmulatorWriter.Format),
            NotAnEmulator(path)
        );
        int version = 0;
        try
        {
            if ((version = top["version"].Integer(1)) <= EmulatorWriter.Version)
            {
                FittedNetwork network = Read(top);
                if ((version > 1 || !top[Checksum.Key].IsAbsent) && top[Checksum.Key].Text != Checksum.Of(bytes.Span))
                    throw top.Fault("does not match its checksum, so some of its values have changed");
                return version == 1 ? VersionOne.Migrate(network) : network;
            }
        }
        catch (Exception error) when (error is InputException or InvalidOperationException)
        {
            throw new InputException($"{path} is damaged: {error.Message} Fit it again, or get another copy.", error);
        }

        throw new InputException(
            $"{path} is in a newer format (version {version}) than this Emulink reads (up to "
                + $"{EmulatorWriter.Version}). Update Emulink."
        );
    }

    private static string NotAnEmulator(string path) =>
        $"{path} is not an emulator file. Give a file that fit or design wrote, such as model.emulink.";

    private static void CheckSize(long size, string path)
    {
        Guard.That(
            size <= Limits.EmulatorFileBytes,
            $"{path} is larger than the limit of {Limits.EmulatorFileBytes >> 20} MiB for an emulator file."
        );

        // Parsing takes about as much again as the bytes.
        long available = (long)MemoryCheck.Available;
        Guard.That(
            2 * size <= available,
            $"Opening {path} needs at least {(2 * size) >> 20:N0} MiB of memory, and {available >> 20:N0} MiB "
                + $"can be had. Check that it is the right file, or use a larger machine."
        );
    }

    private static JsonDocument Parse(ReadOnlyMemory<byte> bytes, string path)
    {
        try
        {
            return JsonDocument.Parse(bytes, new() { MaxDepth = 16 });
        }
        catch (JsonException error)
        {
            bool isOurs =
                bytes.Span[..Math.Min(bytes.Length, 100)].IndexOf("\"emulink\""u8) >= 0
                || "{\"format\":\"emulink\""u8.StartsWith(bytes.Span);
            Guard.That(isOurs, NotAnEmulator(path));
            string fault = EndsEarly(bytes.Span) ? "cut short" : "damaged: it is not valid JSON";
            throw new InputException($"{path} is {fault}. Fit it again, or get another copy.", error);
        }
    }

    private static bool EndsEarly(ReadOnlySpan<byte> bytes)
    {
        Utf8JsonReader reader = new(bytes, isFinalBlock: false, default);
        try
        {
            while (reader.Read())
                continue;
            return true;
        }
        catch (JsonException)
        {
            return false;
        }
    }

    private static FittedNetwork Read(Entry top)
    {
        FittedModel[] models = top["models"].List(ModelReader.Read);
        Use ReadUse(Entry use)
        {
            ModelEmulator model = use["model"].Of(models).Emulator;
            string[] inputs = use["inputs"].List(name => name.Text, model.Inputs.Length);
            return new(model, inputs, use["outputs"].List(name => name.Text, model.Outputs.Length));
        }

        Use[] uses = top["uses"].List(ReadUse);
        if (
            uses.Length == 0
            || uses.DistinctBy(use => use.Model).Count() != models.Length
            || models.DistinctBy(model => model.Name).Count() != models.Length
        )
            throw top["uses"].Fault("do not match the models");
        Dictionary<string, Distribution> distributions = [];
        top["inputs"].List(input => distributions[input["name"].Text] = ReadDistribution(input));
        FittedModel[] composites = top["composites"].OptionalList(ModelReader.Read);
        static Correlation Pair(Entry pair) =>
            new(pair["first"].Text, pair["second"].Text, pair["value"].Within(-1, 1));
        NetworkSettings settings = new(distributions, top["outputs"].Texts, top["warnings"].Texts)
        {
            Composites = composites,
            Correlations = top["correlations"].OptionalList(Pair),
            Couplings = CouplingsJson.Read(top, composites, uses),
            Runs = top["runs"].IsAbsent ? null : ModelReader.ReadTable(top["runs"]),
        };
        return new(models, uses, settings);
    }

    private static Distribution ReadDistribution(Entry input)
    {
        Distribution whole = Distribution.Of(input["distribution"].Text, input["parameters"].Numbers());
        double low = input["least"].OptionalNumbers.FirstOrDefault(double.NegativeInfinity);
        double high = input["most"].OptionalNumbers.FirstOrDefault(double.PositiveInfinity);
        return double.IsFinite(low) || double.IsFinite(high) ? whole.Within(low, high) : whole;
    }
}
