using Emulink.Fitting;
using Emulink.Numerics;

namespace Emulink.Design;

/// <summary>
/// Candidate points of one model, each with its need for a run. Runs that are under way, and those chosen here, lower the need around them,
/// so that a batch spreads out; and it keeps away from where runs have failed.
/// </summary>
internal sealed class Shortlist
{
    /// <summary>When a run's worth is summed over the points that it helps, only this many candidates are weighed.</summary>
    private const int Weighed = 60;

    private readonly Table candidates;
    private readonly double[] need, safety;
    private readonly Overlap overlap;
    private readonly bool summed;
    private readonly Dictionary<int, double[]> overlaps = [];
    private readonly Workers workers;
    private (int Position, double Worth)? best;

    /// <summary>With <paramref name="summed"/>, a run is worth all the need that it removes, and otherwise that at its own point.</summary>
    public Shortlist(Track track, Table candidates, double[] need, bool summed, Workers workers)
    {
        (this.candidates, this.summed, this.workers) = (candidates, summed, workers);
        Domain domain = track.Domain!;
        (double[][] worked, double[][] failed) = (domain.Coordinates(track.Worked), domain.Coordinates(track.Failed));
        double[][] taken = track.Fit!.Surrogate.IsRandom ? [] : [.. worked, .. failed, .. domain.Coordinates(track.Pending)];
        safety = Array.ConvertAll(domain.Coordinates(candidates), point => Spacing.Nearest(point, taken).Squared < 1e-14 ? 0 : Spacing.Safety(point, worked, failed));
        this.need = [.. need.Select((own, i) => (double.IsFinite(own) ? own + 1e-200 : 0) * (failed.Length > 0 ? safety[i] : 1))];

        Table unseen = track.Unseen;
        overlap = new(track.Fit.Surrogate, Features.Of(unseen.RowCount > 0 ? candidates.Append(unseen) : candidates, track.Fit.Surrogate.Inputs), workers);
        foreach (double[] shares in workers.Map(unseen.RowCount, k => overlap.Of(candidates.RowCount + k)))
            Lower(shares);
    }

    /// <summary>What the best run would remove.</summary>
    public double Worth => (best ??= Best()).Worth;

    /// <summary>The best point as a table of one row, or null if every candidate has been run.</summary>
    public Table? Take()
    {
        int position = (best ??= Best()).Position;
        if (position < 0)
            return null;
        Lower(overlaps.GetValueOrDefault(position) ?? overlap.Of(position));
        (safety[position], best) = (0, null);
        return candidates.Rows([position]);
    }

    private void Lower(double[] shares)
    {
        for (int i = 0; i < need.Length; i++)
            need[i] *= Math.Max(1 - shares[i], 1e-6);
    }

    private (int, double) Best()
    {
        int[] order = [.. Enumerable.Range(0, need.Length).Where(i => safety[i] > 0).OrderByDescending(i => need[i])];
        if (order.Length == 0 || !summed)
            return order.Length == 0 ? (-1, 0) : (order[0], need[order[0]]);

        // The neediest points, and ever more thinly the rest, since the best run often lies among needy points and not on one.
        int[] weighed = [.. Enumerable.Range(0, Weighed).Select(k => Math.Max(k, (int)Math.Pow(order.Length / 2.0, (double)k / Weighed))).Where(rank => rank < order.Length).Select(rank => order[rank]).Distinct()];
        int[] fresh = [.. weighed.Where(i => !overlaps.ContainsKey(i))];
        foreach ((int i, double[] shares) in fresh.Zip(workers.Map(fresh.Length, k => overlap.Of(fresh[k]))))
            overlaps[i] = shares;
        return weighed.Select(i => (i, Worth: safety[i] * Statistics.Dot(need, overlaps[i]))).MaxBy(pair => pair.Worth);
    }
}
