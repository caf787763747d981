using Emulink.Graph;

namespace Emulink.Programs;

/// <summary>The parts of a network that share no variable. Each is evaluated as if the others were not there.</summary>
internal static class Parts
{
    /// <summary>Each case costs as much as the whole evaluation, so beyond this many, discrete noise is drawn instead.</summary>
    private const int MostCases = 64;

    /// <summary>By use, its part. They are numbered in the order in which they first come.</summary>
    public static int[] Of(Use[] uses, Couplings couplings)
    {
        IEnumerable<string> NamesOf(Use use) =>
            use
                .Inputs.Select(couplings.Whole)
                .Concat(use.Outputs)
                .Concat(couplings.StepsOf(use.Outputs[0])?.Carry.Keys ?? []);
        Wiring.Part[] linked = [.. uses.Select(use => new Wiring.Part("", null, [.. NamesOf(use)], [.. NamesOf(use)]))];
        Topology topology = new(linked, Couplings.None);
        int[] parts = [.. uses.Select(_ => -1)];
        for (int use = 0, next = 0; use < uses.Length; use++)
        {
            foreach (int member in parts[use] < 0 ? topology.Behind(uses[use].Outputs) : [])
                parts[member] = next;
            next = Math.Max(next, parts[use] + 1);
        }

        return parts;
    }

    /// <summary>
    /// Splits into cases the discrete noise that feeds anything, outside loops and steps. Classes come first, since
    /// nothing smooth can stand in for them.
    /// </summary>
    public static void SplitNoise(List<Op> ops, int[] parts)
    {
        HashSet<int> read = [.. ops.SelectMany(op => op.Inputs)];
        Dictionary<int, int> cases = [];
        foreach (Observe op in ops.OfType<Observe>().OrderBy(op => op.Outputs.Length == 1))
        {
            int own = op.Likelihoods[0].Cases;
            int all = own * cases.GetValueOrDefault(parts[op.Use], 1);
            if (op.Source is not null && op.Outputs.Any(read.Contains) && all is > 0 and <= MostCases)
                (op.Cases, cases[parts[op.Use]]) = (own, all);
        }
    }
}
