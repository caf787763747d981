using System.Runtime.CompilerServices;
using Emulink.Evaluation;
using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Predictions;

/// <summary>Finds the central intervals of one output, a batch of points at a time. Each thread needs its own.</summary>
internal sealed class Intervals
{
    private readonly Mixture mixture = new();
    private readonly List<int> waiting = [];
    private MixtureColumn[] parts = [];
    private int partCount;
    private double[] values = [];
    private double[] weights = [];
    private double[] found = [];

    /// <summary>Sets a point's intervals, or keeps it for <see cref="Finish"/> if it can go through with others.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Add(Summary summary, double tail, PredictedColumn[] columns, int row)
    {
        if (TryKeep(summary, row))
            return;
        for (int c = 0; c < columns.Length; c++)
        {
            (double lower, double upper) = double.IsNaN(summary.Means[c])
                ? (double.NaN, double.NaN)
                : Find(summary, c, tail);
            Set(summary.Output, columns[c], row, lower, upper);
        }
    }

    public void Finish(Programs.NetworkOutput output, double tail, PredictedColumn column)
    {
        if (waiting.Count == 0)
            return;
        Span<double> both = Arrays.Room(ref found, 2 * waiting.Count);
        MixtureQuantiles.Find(parts.AsSpan(0, partCount), tail, both[..waiting.Count]);
        MixtureQuantiles.Find(parts.AsSpan(0, partCount), 1 - tail, both[waiting.Count..]);
        for (int k = 0; k < waiting.Count; k++)
            Set(output, column, waiting[k], both[k], both[waiting.Count + k]);
        waiting.Clear();
    }

    private static void Set(Programs.NetworkOutput output, PredictedColumn column, int row, double lower, double upper)
    {
        (double least, double most) = output.Support;
        column.Lowers![row] = Math.Clamp(lower, least, most);
        column.Uppers![row] = Math.Clamp(upper, least, most);
    }

    /// <summary>By straight lines between the middles of the members' weights. The values are in rising order.</summary>
    private static double Quantile(ReadOnlySpan<double> sorted, ReadOnlySpan<double> shares, double level)
    {
        (double below, double before, double last) = (0, 0, double.NaN);
        for (int k = 0; k < sorted.Length; below += shares[k++])
        {
            double middle = below + (shares[k] / 2);
            if (shares[k] > 0 && middle >= level)
                return double.IsNaN(last)
                    ? sorted[k]
                    : last + ((sorted[k] - last) * (level - before) / (middle - before));
            (before, last) = shares[k] > 0 ? (middle, sorted[k]) : (before, last);
        }

        return last;
    }

    /// <summary>A mixture of smooth numbers with the usual weights is the same but for its moments at every point.</summary>
    private bool TryKeep(Summary summary, int row)
    {
        int groups = summary.Masses.Length;
        if (summary.Form != Form.Latent || groups == 1 || !summary.HasUsualWeights)
            return false;
        Arrays.Room(ref parts, groups);
        for (int group = 0; group < groups && waiting.Count == 0; group++)
        {
            if (summary.LikelihoodOf(group) is not DeterministicLikelihood { Scale: > 0 } units)
                return false;
            parts[group] = new(
                summary.Masses[group],
                parts[group].Means ?? new double[MomentPlan.MostPoints],
                parts[group].Variances ?? new double[MomentPlan.MostPoints],
                units
            );
        }

        for (int group = 0; group < groups; group++)
        {
            parts[group].Means[waiting.Count] = summary.Latents.Mean(0, group);
            parts[group].Variances[waiting.Count] = summary.Latents.Variance(0, group);
        }

        partCount = groups;
        waiting.Add(row);
        return true;
    }

    private (double Lower, double Upper) Find(Summary summary, int column, double tail)
    {
        (double mean, double sd) = (summary.Means[column], Math.Sqrt(summary.Variances[column]));
        if (summary.Output.Variable.IsText)
            mixture.Clear().Add(new WarpedNormal(1, mean, sd));
        else if (summary.Form != Form.Members)
            summary.Mix(column, mixture);
        else if (sd == 0)
            return (mean, mean);
        else
            return OfMembers(summary, column, tail, mean, sd);
        return (mixture.Quantile(tail), mixture.Quantile(1 - tail));
    }

    private (double Lower, double Upper) OfMembers(Summary summary, int column, double tail, double mean, double sd)
    {
        int count = summary.Gather(column, ref values, ref weights);
        double total = 0;
        foreach (double weight in weights.AsSpan(0, count))
            total += weight;
        double lower = LowTail(count, tail * total, mean - sd);
        foreach (ref double value in values.AsSpan(0, count))
            value = -value;
        double upper = 0 - LowTail(count, tail * total, -mean - sd);
        return summary.Output.Fitted.Output.Kind == OutputKind.Count
            ? (Math.Round(lower), Math.Round(upper))
            : (lower, upper);
    }

    /// <summary>Only the members below a limit are sorted, if they hold well over the tail.</summary>
    [MethodImpl(Lanes.Hot)]
    private double LowTail(int count, double tail, double limit)
    {
        (int kept, double held) = (0, 0);
        for (int k = 0; k < count; k++)
        {
            if (!(values[k] < limit))
                continue;
            held += weights[k];
            (values[k], values[kept]) = (values[kept], values[k]);
            (weights[k], weights[kept]) = (weights[kept], weights[k]);
            kept++;
        }

        kept = held > 2 * tail ? kept : count;
        Array.Sort(values, weights, 0, kept);
        return Quantile(values.AsSpan(0, kept), weights, tail);
    }
}
