namespace Emulink.Graph;

/// <summary>The order in which the parts of a network can be computed, from their names alone.</summary>
internal static class Wiring
{
    /// <summary>
    /// The parts' positions, each after those that feed it. Refuses a loop, and a name that two parts produce.
    /// </summary>
    public static int[] Order(IReadOnlyList<Part> parts)
    {
        Dictionary<string, int> producers = [];
        for (int i = 0; i < parts.Count; i++)
        {
            foreach (string name in parts[i].Outputs.Where(name => !producers.TryAdd(name, i)))
            {
                string other = parts[producers[name]].Model;
                throw new InputException(
                    parts[i].Opening
                        + (
                            other == parts[i].Model
                                ? $"model '{other}' produces '{name}' twice. "
                                    + $"Give the output another name in each of its uses."
                                : $"models '{other}' and '{parts[i].Model}' both produce '{name}'. "
                                    + $"Rename one of the outputs."
                        )
                );
            }
        }

        List<int> order = [];
        bool[] placed = new bool[parts.Count];
        string? Awaited(int part) =>
            parts[part]
                .Inputs.FirstOrDefault(name => producers.TryGetValue(name, out int producer) && !placed[producer]);
        for (int first = 0; first < parts.Count; first++)
        {
            List<int> path = placed[first] ? [] : [first];
            while (path.Count > 0)
            {
                if (Awaited(path[^1]) is not { } name)
                {
                    placed[path[^1]] = true;
                    order.Add(path[^1]);
                    path.RemoveAt(path.Count - 1);
                }
                else if (path.IndexOf(producers[name]) is >= 0 and int start)
                {
                    string loop = string.Join(
                        ", and ",
                        path[start..]
                            .Select(part =>
                                $"'{parts[part].Model}' needs '{Awaited(part)}' from "
                                + $"'{parts[producers[Awaited(part)!]].Model}'"
                            )
                    );
                    throw new InputException(
                        $"{parts[path[start]].Opening}the models form a loop: {loop}. "
                            + $"A network cannot feed back, so rename one of these inputs."
                    );
                }
                else
                {
                    path.Add(producers[name]);
                }
            }
        }

        return [.. order];
    }

    /// <summary>One use of a model, and where it was declared.</summary>
    public sealed record Part(string Model, string? Origin, IReadOnlyList<string> Inputs, IReadOnlyList<string> Outputs)
    {
        public string Opening => $"{Origin ?? "In the network"}: ";
    }
}
