using Emulink.Numerics;

namespace Emulink.Design;

/// <summary>
/// Candidate points of one model, each with its need for a run. Runs that are under way, and those chosen here, lower
/// the need around them, so that a batch spreads out; and it keeps away from where runs have failed.
/// </summary>
internal sealed class CandidateSet
{
    /// <summary>
    /// When a run's worth is summed over the points that it helps, only this many candidates are weighed.
    /// </summary>
    private const int Weighed = 60;

    private readonly Table candidates;
    private readonly double[][] coordinates;

    // For each candidate: its need, its safety from failure, its squared distance from the finished runs, and how far
    // it is from the rest of the batch.
    private readonly double[] acquisition,
        safety,
        room,
        apart;
    private readonly VarianceReduction reduction;
    private readonly bool summed;
    private readonly Workers workers;
    private (int Position, double Gain)? best;

    /// <summary>
    /// With <paramref name="summed"/>, a run is worth all the need that it removes, and otherwise that at its own
    /// point.
    /// </summary>
    public CandidateSet(ModelState modelState, Table candidates, double[] acquisition, bool summed, Workers workers)
    {
        this.candidates = candidates;
        this.summed = summed;
        this.workers = workers;
        Domain domain = modelState.Domain!;
        double[][] worked = domain.Coordinates(modelState.Worked);
        double[][] failed = domain.Coordinates(modelState.Failed);
        coordinates = domain.Coordinates(candidates);
        bool repeats = modelState.Fit!.Emulator.IsRandom;
        room = Array.ConvertAll(coordinates, point =>
            Math.Min(Spacing.Nearest(point, worked).Squared, Spacing.Nearest(point, failed).Squared)
        );
        double Safety(double[] point, int i) => room[i] < 1e-14 && !repeats ? 0 : Spacing.Safety(point, worked, failed);
        safety = [.. coordinates.Select(Safety)];
        apart = Arrays.Filled(candidates.RowCount, 1.0);
        foreach (double[] point in domain.Coordinates(modelState.Pending))
            KeepAwayFrom(point);
        double Need(double own, int i) =>
            (double.IsFinite(own) ? own + 1e-200 : 0) * (failed.Length > 0 ? safety[i] : 1);
        this.acquisition = [.. acquisition.Select(Need)];

        Table unseen = modelState.Unseen;
        Table all = unseen.RowCount > 0 ? candidates.Append(unseen) : candidates;
        reduction = new(modelState.Fit.Emulator, modelState.Features(all), workers);
        for (int k = 0; k < unseen.RowCount; k++)
            Make(candidates.RowCount + k);
    }

    /// <summary>What the best run would remove.</summary>
    public double Gain => (best ??= Best()).Gain;

    /// <summary>The best point as a table of one row, or null if every candidate has been run.</summary>
    public Table? Take()
    {
        int position = (best ??= Best()).Position;
        if (position < 0)
            return null;
        Make(position);
        KeepAwayFrom(coordinates[position]);
        best = null;
        return candidates.Rows([position]);
    }

    /// <summary>
    /// A smooth GP would gain from two runs side by side, as they give a slope, but only if it is exactly right.
    /// </summary>
    private void KeepAwayFrom(double[] point)
    {
        for (int i = 0; i < apart.Length; i++)
            apart[i] = Math.Min(apart[i], 4 * Spacing.SquaredDistance(coordinates[i], point) / (room[i] + 1e-14));
    }

    private void Make(int position)
    {
        double[] shares = reduction.Of(position, make: true);
        for (int i = 0; i < acquisition.Length; i++)
            acquisition[i] *= Math.Max(1 - shares[i], 1e-6);
    }

    private (int, double) Best()
    {
        IEnumerable<int> open = Arrays.Indices(acquisition.Length).Where(i => safety[i] * apart[i] > 0);
        int[] order = [.. open.OrderByDescending(i => acquisition[i] * apart[i])];
        if (order.Length == 0 || !summed)
            return order.Length == 0 ? (-1, 0) : (order[0], acquisition[order[0]]);

        // The neediest points, and ever more thinly the rest, since the best run often lies among needy points and not
        // on one.
        int Rank(int k) => Math.Max(k, (int)Math.Pow(order.Length / 2.0, (double)k / Weighed));
        int[] weighed = order.At([
            .. Arrays.Indices(Weighed).Select(Rank).Where(rank => rank < order.Length).Distinct(),
        ]);
        (int, double Gain) Weigh(int i) => (i, safety[i] * apart[i] * Vectors.Dot(acquisition, reduction.Of(i)));
        return workers.Map(weighed.Length, k => Weigh(weighed[k])).MaxBy(pair => pair.Gain);
    }
}
