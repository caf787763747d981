using Emulink.Outputs;
using Emulink.Scores;

namespace Emulink.Fitting;

/// <summary>Mixes candidates by how well they predict runs that they were not given.</summary>
internal static class Stacking
{
    public static ChannelFit Mix(Candidate[] candidates, Target target, int imputations)
    {
        double[] truth = target.Truth;
        double[] errors = Array.ConvertAll(candidates, candidate =>
        {
            Candidate c = target.Check(candidate);
            return c.LeftOutMean.Select((mean, i) => Scoring.Crps(truth[i] - mean, Math.Sqrt(c.LeftOutVariance[i]))).Average() * (c.Plain is null && target.CheckValues is null ? 2 : 1);
        });
        double least = errors.Min();
        int[] shares = Deal(Array.ConvertAll(errors, error => Math.Pow(error / least, -3)), imputations);
        Readout[] mixed = [.. candidates.SelectMany((candidate, c) => Enumerable.Range(0, shares[c]).Select(k => candidate.Imputations[^(1 + (k * candidate.Imputations.Length / shares[c]))]))];
        return new(mixed, [.. candidates.Select((candidate, c) => new CandidateReport(candidate.Name, (double)shares[c] / imputations, errors[c] / least, candidate.Trace, candidate.Restarts))], target.Basis, candidates);
    }

    /// <summary>Shares out whole imputations by largest remainder, after dropping whoever has under half a share.</summary>
    public static int[] Deal(double[] weights, int count)
    {
        double least = Math.Min(weights.Max(), 0.5 * weights.Sum() / count), total = weights.Where(weight => weight >= least).Sum();
        double[] exact = Array.ConvertAll(weights, weight => weight >= least ? weight * count / total : 0);
        int[] shares = Array.ConvertAll(exact, share => (int)share);
        foreach (int c in Enumerable.Range(0, shares.Length).OrderByDescending(c => exact[c] - shares[c]).Take(count - shares.Sum()).ToArray())
            shares[c]++;
        return shares;
    }
}
