using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Predictions;

/// <summary>At how many points a prediction rests on no runs, or has no value. The counts of many can be added up.</summary>
internal sealed class Gaps(FittedNetwork network)
{
    /// <summary>By model, any points that lie far from its runs.</summary>
    public FarPoints?[] Far { get; } = new FarPoints?[network.Models.Length];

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
        for (int m = 0; m < Far.Length; m++)
            Far[m] = other.Far[m]?.With(Far[m]) ?? Far[m];
        for (int o = 0; o < Undefined.Length; o++)
        {
            Undefined[o] += other.Undefined[o];
            PartlyUndefined[o] += other.PartlyUndefined[o];
            WorstShares[o] = Math.Max(WorstShares[o], other.WorstShares[o]);
        }
    }

    /// <summary>The inputs at fault have the network's names, unless the model is used in several places.</summary>
    public string Where(FittedModel model, FarPoints far) =>
        far.Where(
            Array.FindAll(network.Uses, use => use.Model == model.Emulator) is [var only]
                ? [.. only.Inputs.Select((_, k) => only.Input(k))]
                : Array.ConvertAll(model.Emulator.Inputs, encoding => encoding.Input)
        );

    /// <summary>A warning for each model at which over a share of so many points are far from its runs.</summary>
    public IEnumerable<string> FarWarnings(long points, double share = 0)
    {
        foreach ((FittedModel model, FarPoints? far) in network.Models.Zip(Far))
        {
            if (far is null || far.Count <= share * points)
                continue;
            long count = (long)Math.Round(far.Count);
            yield return $"Model '{model.Name}': {(far.IsEstimate && count < points ? "about " : "")}"
                + Invariant($"{count:N0} of {Spelling.Count(points, "point")} {(count == 1 ? "lies" : "lie")} ")
                + $"far from its runs, where it can only extrapolate. {Where(model, far)} "
                + "Add runs there, or trust those predictions less.";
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
            .. FarWarnings(points, share),
            .. For(Undefined, (o, some) => $"'{NameOf(o)}' is NA at {some}: there {WhyUndefined(network, NameOf(o))}."),
            .. For(PartlyUndefined, (o, some) =>
                $"'{NameOf(o)}' may have no value at {some}: there, for up to {Spelling.Percent(WorstShares[o])} of the "
                + $"plausible simulators, {WhyUndefined(network, NameOf(o))}. Its mean and interval are those of the others."
            ),
        ];
    }
}
