using Emulink.Graph;

namespace Emulink.Networks;

/// <summary>What is said of a network as a whole.</summary>
/// <param name="Distributions">How its inputs vary, where that is stated.</param>
/// <param name="Targets">The outputs that design and analysis care about, if stated.</param>
/// <param name="Warnings">Warnings about its wiring.</param>
internal sealed record NetworkSettings(
    IReadOnlyDictionary<string, Distribution> Distributions,
    IReadOnlyList<string> Targets,
    IReadOnlyList<string> Warnings
)
{
    public Couplings Couplings { get; init; } = Couplings.None;

    public IReadOnlyList<Correlation> Correlations { get; init; } = [];

    /// <summary>Runs of the whole network, if it was given any.</summary>
    public Table? Runs { get; init; }

    /// <summary>The composite emulators of its blends.</summary>
    public FittedModel[] Composites { get; init; } = [];

    public static NetworkSettings None { get; } = new(ValueDictionary<Distribution>.Empty, [], []);

    public NetworkSettings Renamed(Func<string, string> rename)
    {
        var distinct = Distributions.DistinctBy(pair => rename(pair.Key));
        var apart = Correlations.Where(pair => rename(pair.First) != rename(pair.Second));
        return this with
        {
            Distributions = distinct.ToDictionary(pair => rename(pair.Key), pair => pair.Value),
            Targets = [.. Targets.Select(rename)],
            Couplings = Couplings.Renamed(rename),
            Runs = null,
            Correlations =
            [
                .. apart.Select(pair => new Correlation(rename(pair.First), rename(pair.Second), pair.Value)),
            ],
        };
    }

    /// <summary>What concerns a part of the network, whose uses take and give these names.</summary>
    public NetworkSettings For(IEnumerable<string> taken, IEnumerable<string> given)
    {
        HashSet<string> outputs = [.. given];
        HashSet<string> names = [.. taken, .. outputs];
        var distributions = taken.Intersect(Distributions.Keys).ToDictionary(name => name, name => Distributions[name]);
        return new(distributions, [], [])
        {
            Composites = Composites,
            Correlations = [.. Correlations.Where(pair => taken.Contains(pair.First) && taken.Contains(pair.Second))],
            Couplings = Couplings.LoopsAmong(outputs) with
            {
                Columns = Couplings
                    .Columns.Where(pair => names.Contains(pair.Key) && names.Contains(pair.Value.Output))
                    .ToDictionary(),
                Steppings = Array.FindAll(Couplings.Steppings, one => outputs.Contains(one.Outputs[0])),
                Blends = Array.FindAll(Couplings.Blends, blend => outputs.Contains(blend.Output)),
            },
        };
    }
}
