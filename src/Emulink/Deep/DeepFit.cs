using Emulink.GaussianProcesses;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Deep;

/// <summary>A trained chain: its imputations, each a node for every output, and the height of each iteration.</summary>
internal sealed record DeepFit(Node[][] Imputations, double[] Trace)
{
    /// <summary>When the parameters are fixed, the rounds between one imputation and the next.</summary>
    private const int Thinning = 5;

    /// <summary>
    /// Keeps imputations from across the second half of training, each with the parameters of its moment, as
    /// neighbouring ones are nearly alike.
    /// </summary>
    public static DeepFit Train(
        DeepSpecification specification,
        StochasticEm chain,
        Action<double> advance,
        CancellationToken cancellation
    )
    {
        int burnIn = specification.Iterations / 2;
        int total = specification.FixParameters
            ? specification.Iterations + (Thinning * specification.Imputations)
            : Math.Max(specification.Iterations, burnIn + specification.Imputations);
        int first = specification.FixParameters ? specification.Iterations : burnIn;
        List<Node[]> imputations = [];
        double[] trace = new double[total];
        for (int i = 1; i <= total; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            chain.Iterate(averaged: i > burnIn);
            trace[i - 1] = chain.LogPosterior;
            if (specification.FixParameters && i == specification.Iterations)
                chain.FixParameters();
            if ((long)(i - first) * specification.Imputations >= (imputations.Count + 1L) * (total - first))
                imputations.Add(chain.Impute());
            advance(1.0 / total);
        }

        return new([.. imputations], trace);
    }

    /// <summary>
    /// Whether the second half of a trace only wanders: a straight line through it rises by little beside the wandering
    /// about that line.
    /// </summary>
    public static bool HasConverged(double[] trace)
    {
        double[] half = trace[(trace.Length / 2)..];
        if (half.Length < 4)
            return false;
        (double mean, double sd) = Statistics.MeanAndSd(half);
        double rise = 12 * half.Select((height, i) => (height - mean) * (((i + 0.5) / half.Length) - 0.5)).Average();
        return rise <= Math.Max(6 * Math.Sqrt(Math.Max(0, (sd * sd) - (rise * rise / 12))), 4);
    }

    /// <summary>
    /// An output at each of the first <paramref name="count"/> runs, from the other runs. The run's hidden values are
    /// predicted too, as they have seen its output. That still flatters a deep GP, so it serves to compare candidates
    /// and is never shown as an error.
    /// </summary>
    public static ColumnMoments LeaveOneOut(Node output, int count, Rng random)
    {
        Workspace workspace = new();
        GpRegressor top = GpRegressor.Of(output);
        double[][] inputs = Array.ConvertAll(top.Gp.Inputs[output.Parents.Length..], column => column[..count]);
        ColumnMoments[] Hidden(Node[] layer)
        {
            ColumnMoments[] below = layer[0].Parents.Length == 0 ? [] : Hidden(layer[0].Parents);
            return Array.ConvertAll(layer, node =>
                GpRegressor.Of(node).LeaveOneOut([.. below.Select(one => one.Mean), .. inputs], workspace)
            );
        }

        // The hidden values' uncertainty is carried by moving each one standard deviation up or down.
        double[] Shifted(ColumnMoments node) =>
            [.. node.Mean.Select((mean, i) => mean + (((2 * random.Below(2)) - 1) * Math.Sqrt(node.Variance[i])))];

        ColumnMoments[] hidden = Hidden(output.Parents);
        ColumnMoments result = top.LeaveOneOut([.. hidden.Select(node => node.Mean), .. inputs], workspace);
        double[] moved = top.LeaveOneOut([.. hidden.Select(Shifted), .. inputs], workspace).Mean;
        for (int i = 0; i < count; i++)
            result.Variance[i] += Statistics.Square(moved[i] - result.Mean[i]);
        return result;
    }
}
