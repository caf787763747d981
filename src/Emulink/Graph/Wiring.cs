using Emulink.Numerics;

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
                string fault =
                    other == parts[i].Model
                        ? $"model '{other}' produces '{name}' twice. Give the output another name in each of its uses."
                        : $"models '{other}' and '{parts[i].Model}' both produce '{name}'. Rename one of the outputs.";
                throw new InputException(parts[i].Opening + fault);
            }
        }

        List<int> order = [];
        bool[] placed = new bool[parts.Count];
        bool[] entered = new bool[parts.Count];
        int[] ready = new int[parts.Count];
        string? Awaited(int part)
        {
            for (IReadOnlyList<string> inputs = parts[part].Inputs; ready[part] < inputs.Count; ready[part]++)
            {
                if (producers.TryGetValue(inputs[ready[part]], out int producer) && !placed[producer])
                    return inputs[ready[part]];
            }

            return null;
        }

        string Need(int part) =>
            $"'{parts[part].Model}' needs '{Awaited(part)}' from '{parts[producers[Awaited(part)!]].Model}'";
        for (int first = 0; first < parts.Count; first++)
        {
            List<int> path = placed[first] ? [] : [first];
            while (path.Count > 0)
            {
                entered[path[^1]] = true;
                if (Awaited(path[^1]) is not { } name)
                {
                    placed[path[^1]] = true;
                    order.Add(path[^1]);
                    path.RemoveAt(path.Count - 1);
                }
                else if (entered[producers[name]])
                {
                    int start = path.IndexOf(producers[name]);
                    string loop = string.Join(", and ", path[start..].Select(Need));
                    throw new InputException(
                        $"{parts[path[start]].Opening}the models form a loop: {loop}. "
                            + $"If that is meant, name a variable that is fed back, with its first guess, "
                            + $"as in 'feedback: {{{name}: 0}}'. Otherwise rename one of these inputs."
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

    /// <summary>
    /// The same with loops and steps. The parts of one loop, or of one stepping, form a group, and every other part is
    /// a group alone.
    /// </summary>
    public static int[][] Groups(IReadOnlyList<Part> parts, Couplings couplings)
    {
        parts = [.. parts.Select(part => part with { Inputs = [.. part.Inputs.Select(couplings.Whole)] })];
        Topology topology = new(parts, Couplings.None);
        int[] all = Arrays.Indices(parts.Count);
        int[] owners = [.. all];
        void Merge(int[] members) => Array.ForEach(members, part => owners[part] = members[0]);
        foreach (string name in couplings.Feedback.Keys)
        {
            int[] loop = [.. topology.Ahead([name]).Intersect(topology.Behind([name])).Order()];
            Guard.That(
                loop.Length > 0,
                $"'{name}' is listed under 'feedback', but is on no loop: no model gives it from something "
                    + "that it feeds. Check the names, or remove it."
            );
            Merge(loop);
        }

        foreach (Stepping stepping in couplings.Steppings)
            Merge(Array.FindAll(all, part => stepping.Gives(parts[part].Outputs[0])));
        int[][] groups = [.. all.GroupBy(part => owners[part]).Select(group => group.ToArray())];
        bool IsStepped(int[] group) => couplings.StepsOf(parts[group[0]].Outputs[0]) is not null;
        Part Whole(int[] group)
        {
            string[] outputs = [.. group.SelectMany(part => parts[part].Outputs)];
            bool isClosed = IsStepped(group) || outputs.Any(couplings.Feedback.ContainsKey);
            return parts[group[0]] with
            {
                Inputs = [.. group.SelectMany(part => parts[part].Inputs).Except(isClosed ? outputs : [])],
                Outputs = outputs,
            };
        }

        int[] Within(int[] group)
        {
            Part[] own = Array.ConvertAll(group, part => parts[part]);
            Couplings loops = couplings.LoopsAmong(own.SelectMany(part => part.Outputs));
            Part Opened(Part part) => part with { Inputs = [.. part.Inputs.Except(loops.Feedback.Keys)] };
            return group.At(
                IsStepped(group) ? [.. Groups(own, loops).SelectMany(inner => inner)] : Order([.. own.Select(Opened)])
            );
        }

        return Array.ConvertAll(groups.At(Order(Array.ConvertAll(groups, Whole))), Within);
    }

    /// <summary>One use of a model, and where it was declared.</summary>
    public sealed record Part(string Model, string? Origin, IReadOnlyList<string> Inputs, IReadOnlyList<string> Outputs)
    {
        public string Opening => $"{Origin ?? "In the network"}: ";
    }
}
