using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Predictions;

/// <summary>At how many points a prediction rests on no runs, or has no value. The counts of many can be added up.</summary>
internal sealed class Gaps(FittedNetwork network)
{
    /// <summary>By model, the points that lie outside its runs.</summary>
    public long[] Outside { get; } = new long[network.Models.Length];

    /// <summary>By output, the points at which it is undefined.</summary>
    public long[] Undefined { get; } = new long[network.Outputs.Count];

    /// <summary>By output, the points at which it has a value, though many members give it none.</summary>
    public long[] PartlyUndefined { get; } = new long[network.Outputs.Count];

    /// <summary>By output, the greatest share of the members that give it none at those.</summary>
    public double[] WorstShares { get; } = new double[network.Outputs.Count];

    /// <summary>Why an output may have no value, as a clause.</summary>
    public static string WhyUndefined(FittedNetwork network, string output)
    {
        Use[] behind = network.Uses.At([.. network.UsesBehind([output]).Order()]);
        string[] fedBack =
        [
            .. behind.SelectMany(use => use.Outputs).Where(network.Settings.Couplings.Feedback.ContainsKey),
        ];
        string[] formulas = [.. behind.Where(use => use.Model.IsFormula).SelectMany(use => use.Outputs)];
        string[] causes =
        [
            fedBack.Length > 0
                ? $"the loop through {Spelling.List(fedBack)} does not settle near its models' runs"
                : "",
            formulas.Length > 0 ? $"a formula is undefined ({Spelling.List(formulas)})" : "",
        ];
        return string.Join(", or ", causes.Where(cause => cause.Length > 0));
    }

    /// <summary>It may be called from any thread.</summary>
    public void AddPartlyUndefined(int output, double share)
    {
        lock (WorstShares)
        {
            PartlyUndefined[output]++;
            WorstShares[output] = Math.Max(WorstShares[output], share);
        }
    }

    public void Add(Gaps other)
    {
        for (int m = 0; m < Outside.Length; m++)
            Outside[m] += other.Outside[m];
        for (int o = 0; o < Undefined.Length; o++)
        {
            Undefined[o] += other.Undefined[o];
            PartlyUndefined[o] += other.PartlyUndefined[o];
            WorstShares[o] = Math.Max(WorstShares[o], other.WorstShares[o]);
        }
    }

    /// <summary>A warning for each count that is above a share of so many points.</summary>
    public IReadOnlyList<string> Warnings(long points, double share = 0)
    {
        IEnumerable<string> For(long[] counts, Func<int, string, string> warning) =>
            Arrays
                .Indices(counts.Length)
                .Where(k => counts[k] > share * points)
                .Select(k => warning(k, Invariant($"{counts[k]:N0} of {Spelling.Count(points, "point")}")));
        string NameOf(int output) => network.Outputs[output].Name;
        return
        [
            .. For(Outside, (m, some) =>
                $"Model '{network.Models[m].Name}': {some} {(Outside[m] == 1 ? "lies" : "lie")} outside the range of "
                + "its runs, where it can only extrapolate. Add runs there, or trust those predictions less."
            ),
            .. For(Undefined, (o, some) => $"'{NameOf(o)}' is NA at {some}: there {WhyUndefined(network, NameOf(o))}."),
            .. For(PartlyUndefined, (o, some) =>
                $"'{NameOf(o)}' may have no value at {some}: there, for up to {Spelling.Percent(WorstShares[o])} of the "
                + $"plausible simulators, {WhyUndefined(network, NameOf(o))}. Its mean and interval are those of the others."
            ),
        ];
    }
}
