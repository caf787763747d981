using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// A Vecchia GP at some points. Each has its own neighbours, so covariances come from the kriging errors themselves.
/// </summary>
internal sealed class VecchiaSites : GpSites
{
    private readonly Dictionary<int, KrigingError> errors = [];

    /// <summary>
    /// For the errors f(x) - λ'f(N) and e′, the runs explain k(x, x′) - cov(f(x), e′) + λ'cov(f(N), e′).
    /// </summary>
    protected override double Explained(int site, GpSites those, int other, Span<double> byInputs)
    {
        KrigingError own = errors[site];
        KrigingError theirs = ((VecchiaSites)those).errors[other];
        int length = theirs.Neighbours.PaddedRows;
        int width = theirs.Neighbours.Columns;
        Span<double> row = stackalloc double[length];
        Span<double> logs = byInputs.IsEmpty ? default : new double[width * length];
        double explained = Regressor.Rows.Fill(theirs.Neighbours, PlaceOf(site), theirs.Weights[0], row, logs);
        Span<double> along = stackalloc double[width];
        for (int axis = 0; axis < width && !logs.IsEmpty; axis++)
            along[axis] = Vectors.Covariance(row, theirs.Weights[0], 0, logs[(axis * length)..], 0);
        double[] shared = own.CovariancesWith(theirs, those.PlaceOf(other), Regressor.Rows);
        for (int d = 0; d < byInputs.Length; d++)
            byInputs[d] -= ByInput(site, d, along) + Vectors.Dot(shared, own.Weights[1 + d]);
        return explained + Vectors.Dot(shared, own.Weights[0]);
    }

    protected override void Keep(int site, GpPosterior posterior, Span<double> whitened, int rowsEach, int stride)
    {
        if (KeepsRows)
            errors[site] = KrigingError.Of(posterior, whitened, rowsEach, stride);
        if (Anchors > 0)
            FindWaves(site, hasDerivatives: rowsEach > 1);
    }

    /// <summary>The loadings are the standard deviation times random Fourier features whose squares sum to 1.</summary>
    private void FindWaves(int site, bool hasDerivatives)
    {
        double[][] frequencies = ((VecchiaRegressor)Regressor).Frequencies;
        double smooth = variances[site] - nuggets[site];
        double size = Math.Sqrt(smooth / frequencies.Length);
        for (int j = 0; j < frequencies.Length; j++)
        {
            (double sin, double cos) = Math.SinCos(Vectors.Dot(frequencies[j], PlaceOf(site)));
            loadings[(site * Anchors) + (2 * j)] = size * cos;
            loadings[(site * Anchors) + (2 * j) + 1] = size * sin;
            for (int d = 0; hasDerivatives && d < Axes; d++)
            {
                double growth = smooth > 0 ? VarianceSlopes(site)[d] / (2 * smooth) : 0;
                double turn = ByInput(site, d, frequencies[j]);
                int cell = (((site * Axes) + d) * Anchors) + (2 * j);
                loadingSlopes[cell] = size * ((growth * cos) - (turn * sin));
                loadingSlopes[cell + 1] = size * ((growth * sin) + (turn * cos));
            }
        }
    }
}
