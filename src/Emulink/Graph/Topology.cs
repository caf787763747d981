namespace Emulink.Graph;

/// <summary>
/// What feeds what among the parts of a network. A column is fed by its field, and a carried input by its output.
/// </summary>
internal sealed class Topology
{
    private readonly IReadOnlyList<Wiring.Part> parts;
    private readonly string[][] sources;
    private readonly ILookup<string, int> givers;
    private readonly ILookup<string, int> takers;

    public Topology(IReadOnlyList<Wiring.Part> parts, Couplings couplings)
    {
        IEnumerable<string> Sources(Wiring.Part part) =>
            couplings.StepsOf(part.Outputs[0]) is { Carry: var carry }
                ? part.Inputs.Union(part.Inputs.Where(carry.ContainsKey).Select(name => carry[name]))
                : part.Inputs;
        ILookup<string, int> ByName(IEnumerable<IEnumerable<string>> names) =>
            names
                .SelectMany((own, part) => own.Select(name => (name, part)))
                .ToLookup(one => one.name, one => one.part);
        this.parts = parts;
        sources = [.. parts.Select(part => Sources(part).Select(couplings.Whole).ToArray())];
        givers = ByName(parts.Select(part => part.Outputs));
        takers = ByName(sources);
    }

    /// <summary>The positions of the parts that give these names, and of all that feed those.</summary>
    public HashSet<int> Behind(IEnumerable<string> names) => Reach(names, givers, part => sources[part]);

    /// <summary>The positions of the parts that take these names, and of all that those feed.</summary>
    public HashSet<int> Ahead(IEnumerable<string> names) => Reach(names, takers, part => parts[part].Outputs);

    private static HashSet<int> Reach(
        IEnumerable<string> names,
        ILookup<string, int> touching,
        Func<int, IEnumerable<string>> next
    )
    {
        HashSet<int> reached = [];
        HashSet<string> seen = [];
        Stack<string> waiting = new(names.Where(seen.Add));
        while (waiting.TryPop(out string? name))
        {
            foreach (string further in touching[name].Where(reached.Add).SelectMany(next).Where(seen.Add))
                waiting.Push(further);
        }

        return reached;
    }
}
