using System.Text.Json.Nodes;

namespace Emulink.Cli.Engine;

/// <summary>The emulators that were last used. The host holds each one's file, and sends it when it is missed.</summary>
internal sealed class EmulatorCache
{
    private const int Most = 16;

    private readonly OrderedDictionary<string, Emulator> kept = [];

    /// <summary>Those that a request names under <c>emulators</c>, by their places in it.</summary>
    public Dictionary<string, Emulator> Of(Frame request)
    {
        Dictionary<string, Emulator> found = [];
        foreach ((string place, JsonNode? named) in request.Header["emulators"] as JsonObject ?? [])
        {
            string key = (string)named!;
            found[place] = kept.GetValueOrDefault(key)
                ?? (
                    request.Parts.GetValueOrDefault(key) is byte[] file
                        ? Emulator.Load(new MemoryStream(file))
                        : throw new MissingException()
                );
            Keep(key, found[place]);
        }

        return found;
    }

    /// <summary>Puts a new emulator into a reply: its file, its key, and what a host needs to know of its variables.</summary>
    public void Send(Emulator emulator, Frame reply)
    {
        string key = Guid.NewGuid().ToString("N");
        Keep(key, emulator);
        using MemoryStream file = new();
        emulator.Save(file);
        reply.Parts["emulator"] = file.ToArray();
        reply.Header["emulator"] = new JsonObject
        {
            ["key"] = key,
            ["inputs"] = Frame.List(emulator.Inputs.Select(input => input.Name)),
            ["outputs"] = Frame.List(emulator.Outputs.Select(output => output.Name)),
            ["targets"] = Frame.List(emulator.Targets),
            ["columns"] = Frame.List(emulator.PointColumns),
            ["fields"] = new JsonObject(
                emulator
                    .Outputs.Where(output => output.Kind == OutputKind.Field)
                    .Select(output => KeyValuePair.Create(output.Name, (JsonNode?)Frame.List(output.Columns)))
            ),
        };
    }

    private void Keep(string key, Emulator emulator)
    {
        kept.Remove(key);
        kept.Add(key, emulator);
        if (kept.Count > Most)
            kept.RemoveAt(0);
    }

    internal sealed class MissingException : Exception;
}
