using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>
/// The outcomes of simulators' noise that are summed over: each combination of classes and small counts and, if the
/// noise is to be averaged out, some values of all the rest.
/// </summary>
internal sealed class Cases
{
    /// <summary>Four mirrored pairs average out whatever is linear, and one normal's square exactly.</summary>
    private const int Replicates = 8;

    private readonly Dictionary<Observe, int> strides = [];
    private readonly Dictionary<Source, double[][]> normals = [];
    private readonly int replicates = 1;

    public Cases(IEnumerable<Op> ops, bool averagesNoise, int replicates = Replicates)
    {
        AveragesNoise = averagesNoise;
        Observe[] noisy = [.. Op.Flatten(ops).OfType<Observe>().Where(op => op.Source is not null)];

        // What is left of a count that is split is nearly normal and narrow, so one pair will do.
        if (averagesNoise && noisy.Any(op => op.Cases == 1 || op.Outputs.Length == 1))
            this.replicates = Math.Min(replicates, noisy.Any(op => op.Cases == 1) ? Replicates : 2);
        foreach (
            Source source in noisy
                .Where(op => averagesNoise && (op.Cases == 1 || op.Outputs.Length == 1))
                .Select(op => op.Source!)
        )
        {
            Rng random = new Rng(0).Branch(source.Label);
            normals[source] = [.. Enumerable.Range(0, source.Count).Select(_ => Mirrored(random, this.replicates))];
        }

        Count = this.replicates;
        foreach (Observe op in noisy.Where(op => op.Cases > 1))
        {
            strides[op] = Count;
            Count *= op.Cases;
        }
    }

    public static Cases One { get; } = new([], averagesNoise: false);

    public int Count { get; }

    public bool AveragesNoise { get; }

    /// <summary>Whether the cases differ in probability, which then varies from member to member.</summary>
    public bool AreWeighted => strides.Count > 0;

    /// <summary>The case of an operation in a group, or -1 if its noise is not split.</summary>
    public int Of(Observe op, int group) =>
        op.Cases > 1 && strides.TryGetValue(op, out int stride) ? group / stride % op.Cases : -1;

    /// <summary>The value of some noise that is averaged out.</summary>
    public double Normal(Source source, int index, int group) =>
        normals.GetValueOrDefault(source)?[index][group % replicates] ?? 0;

    /// <summary>Evenly spaced levels of a normal in random order, with a variance of exactly 1.</summary>
    private static double[] Mirrored(Rng random, int count)
    {
        if (count == 1)
            return [0];
        double[] half = Array.ConvertAll(random.Permutation(count / 2), k =>
            (1 - (2 * random.Below(2))) * Statistics.NormalQuantile((k + 0.5) / count)
        );
        double sd = Math.Sqrt(half.Average(Statistics.Square));
        return [.. half.SelectMany(z => new[] { z / sd, -z / sd })];
    }
}
