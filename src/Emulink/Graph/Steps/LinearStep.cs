using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>offset + Σ weight (input - centre): a change of units or of basis, or with no inputs a constant.</summary>
internal sealed class LinearStep(int[] inputs, double[] weights, double[] centres, double offset) : Step(inputs)
{
    [MethodImpl(Lanes.Hot)]
    public override void Run(Batch batch, bool withVariance)
    {
        Span<double> mean = batch.MeanIn(Output);
        Span<double> variance = batch.VarianceIn(Output);
        mean.Fill(offset);
        variance.Clear();
        for (int k = 0; k < weights.Length; k++)
        {
            double[] inputMean = batch.Mean[Inputs[k]];
            double[] inputVariance = batch.Variance[Inputs[k]];
            for (int i = 0; i < mean.Length; i++)
            {
                mean[i] += weights[k] * (inputMean[i] - centres[k]);
                variance[i] += weights[k] * (weights[k] * inputVariance[i]);
            }
        }
    }

    public override void Differentiate(Batch batch, int point, MomentJacobians jacobians)
    {
        for (int k = 0; k < weights.Length; k++)
            jacobians[0, k] += MomentJacobian.Scaling(weights[k]);
    }
}
