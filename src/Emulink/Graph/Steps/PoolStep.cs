using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>The mixture of one number over imputations.</summary>
internal sealed class PoolStep(int[] inputs, double[] weights) : Step(inputs)
{
    public double[] Weights => weights;

    public override void Run(Batch batch, bool withVariance)
    {
        batch.VarianceIn(Output).Clear();
        ColumnMoments.Pool(
            batch.Means(Inputs),
            batch.Variances(Inputs),
            weights,
            batch.MeanIn(Output),
            withVariance ? batch.VarianceIn(Output) : default
        );
    }

    /// <summary>It is the mixture of the imputations that are defined, unless they are under a quarter.</summary>
    public override void PassOnUndefined(Batch batch)
    {
        if (MayBeUndefined)
            PoolDefined(batch);
    }

    private void PoolDefined(Batch batch)
    {
        for (int i = 0; i < batch.Count; i++)
        {
            if (!double.IsNaN(batch.Mean[Output][i]))
                continue;
            (double Weight, double Mean, double Variance)[] parts =
            [
                .. Inputs
                    .Select((slot, k) => (weights[k], Mean: batch.Mean[slot][i], batch.Variance[slot][i]))
                    .Where(part => !double.IsNaN(part.Mean)),
            ];
            double total = parts.Sum(part => part.Weight);
            double mean = batch.Mean[Output][i] =
                total < 0.25 ? double.NaN : parts.Sum(part => part.Weight * part.Mean) / total;
            batch.Variance[Output][i] =
                total < 0.25
                    ? double.NaN
                    : parts.Sum(part => part.Weight * (part.Variance + Statistics.Square(part.Mean - mean))) / total;
        }
    }

    public override void Differentiate(Batch batch, int point, MomentJacobians jacobians)
    {
        for (int k = 0; k < weights.Length; k++)
        {
            double excess = batch.Mean[Inputs[k]][point] - batch.Mean[Output][point];
            jacobians[0, k] += new MomentJacobian(weights[k], 0, 2 * weights[k] * excess, weights[k]);
        }
    }
}
