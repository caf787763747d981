using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.GaussianProcesses;

/// <summary>The posterior covariance between two calls of a GP: the prior's, less what the runs explain.</summary>
internal abstract class GpErrorRecord(GaussianProcess gp) : IErrorRecord
{
    private readonly List<Panels> points = [];
    private readonly double[] prior = new double[Moments.TileRows];
    private readonly double[] explained = new double[Moments.TileRows];
    private double nugget;

    protected Kernel Kernel { get; } = gp.NewKernel();

    /// <summary>Keeps a tile that has just been predicted with variances.</summary>
    public virtual void Keep(int index, Moments tile, GpPosterior posterior)
    {
        Copy(tile.Means, points, index);
        nugget = posterior.Nugget;
    }

    public void Covariance(IErrorRecord other, Span<double> result)
    {
        GpErrorRecord that = (GpErrorRecord)other;
        for (int index = 0, start = 0; start < result.Length; start += points[index++].Rows)
        {
            Kernel.Pairs(points[index], that.points[index], prior);
            Explain(that, index, prior, explained);
            for (int i = 0; i < points[index].Rows; i++)
                result[start + i] = gp.SignalVariance * (prior[i] - explained[i] + (prior[i] > 1 - 1e-15 ? nugget : 0));
        }
    }

    protected abstract void Explain(GpErrorRecord other, int index, double[] prior, double[] explained);

    private static void Copy(Panels source, List<Panels> kept, int index)
    {
        if (index == kept.Count)
            kept.Add(new());
        source.Span.CopyTo(kept[index].Resize(source.Rows, source.Columns).Span);
    }

    /// <summary>It keeps the rows L⁻¹k.</summary>
    public sealed class Dense(GaussianProcess gp) : GpErrorRecord(gp)
    {
        private readonly List<Panels> whitened = [];

        public override void Keep(int index, Moments tile, GpPosterior posterior)
        {
            base.Keep(index, tile, posterior);
            Copy(tile.Cross, whitened, index);
        }

        protected override void Explain(GpErrorRecord other, int index, double[] prior, double[] explained) =>
            Kernel.Algebra.RowDots(whitened[index], ((Dense)other).whitened[index], explained);
    }

    /// <summary>Each tile is one point, with neighbours of its own.</summary>
    public sealed class Vecchia(GaussianProcess gp) : GpErrorRecord(gp)
    {
        private readonly Dictionary<int, KrigingError> errors = [];
        private readonly Panels pairs = new();

        public override void Keep(int index, Moments tile, GpPosterior posterior)
        {
            base.Keep(index, tile, posterior);
            errors[index] = KrigingError.Of(posterior, tile);
        }

        protected override void Explain(GpErrorRecord other, int index, double[] prior, double[] explained) =>
            explained[0] = prior[0] - errors[index].Covariance(((Vecchia)other).errors[index], Kernel, nugget, pairs);
    }
}
