using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>
/// Joint draws from a Vecchia GP. Each prediction has its own neighbours, so covariances come from the kriging errors
/// themselves.
/// </summary>
internal sealed class VecchiaDraws(VecchiaRegressor regressor, int lanes) : GpDraws<KrigingError[]>(regressor, lanes)
{
    private readonly Panels pairs = new();

    protected override double Nugget => regressor.Gp.Nugget;

    protected override KrigingError[] Observe(
        ReadOnlySpan<double[]> inputs,
        Moments tile,
        KrigingError[]? spare,
        Span<double> mean,
        Workspace workspace
    )
    {
        KrigingError[] errors = spare ?? new KrigingError[mean.Length];
        for (int lane = 0; lane < errors.Length; lane++)
        {
            tile = regressor.Load(new(inputs), lane, 1, workspace);
            GpPosterior local = regressor.PosteriorFor(tile, workspace);
            tile.AtCertain(local, mean.Slice(lane, 1), Variance.AsSpan(lane, 1));
            errors[lane] = RepeatsLastLane(inputs, lane) ? errors[lane - 1] : KrigingError.Of(local, tile);
        }

        return errors;
    }

    protected override void Explain(
        KrigingError[] a,
        KrigingError[] b,
        ReadOnlySpan<double> prior,
        Span<double> explained
    )
    {
        for (int lane = 0; lane < a.Length; lane++)
        {
            bool repeats = lane > 0 && a[lane] == a[lane - 1] && b[lane] == b[lane - 1];
            explained[lane] = repeats
                ? explained[lane - 1]
                : prior[lane] - a[lane].Covariance(b[lane], Kernel, Nugget, pairs);
        }
    }

    private static bool RepeatsLastLane(ReadOnlySpan<double[]> inputs, int lane)
    {
        bool repeats = lane > 0;
        foreach (double[] column in inputs)
            repeats = repeats && column[lane] == column[lane - 1];
        return repeats;
    }
}
