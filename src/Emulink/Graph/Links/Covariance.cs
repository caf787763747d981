using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>How to find one covariance at every point of a batch.</summary>
internal abstract record Covariance(Column Result)
{
    public abstract void Find(Batch batch);

    /// <summary>That of a slot with itself.</summary>
    public sealed record OfSlot(Column Result, int Slot) : Covariance(Result)
    {
        public override void Find(Batch batch) => batch.VarianceIn(Slot).CopyTo(batch[Result]);
    }

    /// <summary>
    /// Stein's lemma: that of a step's output is its expected slopes times those of its inputs, plus that of its own
    /// error.
    /// </summary>
    public sealed record ThroughSlopes(Column Result, (Column Slope, Column Covariance)[] Terms, Column? Own)
        : Covariance(Result)
    {
        public override void Find(Batch batch)
        {
            Span<double> sum = batch[Result];
            if (Own is { } own)
                batch[own].CopyTo(sum);
            else
                sum.Clear();
            foreach ((Column slope, Column covariance) in Terms)
                Statistics.AddProducts(sum, batch[slope], batch[covariance]);
        }
    }

    /// <summary>That of the errors of two calls of one regressor.</summary>
    public sealed record OfErrors(Column Result, Step First, Step Second) : Covariance(Result)
    {
        public override void Find(Batch batch) =>
            batch.ErrorsOf(First).Covariance(batch.ErrorsOf(Second), batch[Result]);
    }

    /// <summary>
    /// That of two mixtures over the same imputations: the mean of the covariances, and the covariance of the means.
    /// </summary>
    public sealed record Pooled(
        Column Result,
        int First,
        int Second,
        (int First, int Second, Column? Covariance, double Weight)[] Parts
    ) : Covariance(Result)
    {
        public override void Find(Batch batch)
        {
            Span<double> sum = batch[Result];
            double[] firstMean = batch.Mean[First];
            double[] secondMean = batch.Mean[Second];
            sum.Clear();
            foreach ((int first, int second, Column? covariance, double weight) in Parts)
            {
                if (covariance is { } within)
                    Statistics.AddScaled(sum, weight, batch[within]);
                double[] a = batch.Mean[first];
                double[] b = batch.Mean[second];
                for (int i = 0; i < sum.Length; i++)
                    sum[i] += weight * (a[i] - firstMean[i]) * (b[i] - secondMean[i]);
            }
        }
    }
}
