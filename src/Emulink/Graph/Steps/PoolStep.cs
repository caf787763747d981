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

    public override void Differentiate(Batch batch, int point, MomentJacobians jacobians)
    {
        for (int k = 0; k < weights.Length; k++)
        {
            double excess = batch.Mean[Inputs[k]][point] - batch.Mean[Output][point];
            jacobians[0, k] += new MomentJacobian(weights[k], 0, 2 * weights[k] * excess, weights[k]);
        }
    }
}
